#include "path/audit.h"

#include "path/null_model.h"
#include "path/separation.h"
#include "sieve/scanner.h"
#include "solver/range.h"

namespace sievepath {
namespace {

// Whether the problem allows this coefficient at all.
bool is_feasible(const Problem& problem, Index j, double b) {
  if (b == 0) return true;
  if (!problem.is_eligible(j)) return false;
  const Separable* const separable = problem.separable();
  return !separable || (b >= separable->limits(j).lower && b <= separable->limits(j).upper);
}

// Moves each intercept toward its best value, by no more than its error.
void settle_intercepts(const Problem& problem, double error, Iterate& at) {
  const Columns columns = eligible_intercepts(problem);
  Vector step = problem.design.dots(columns, at.fitted.residual);
  const Vector curvature = problem.design.squares(columns, at.fitted.hessian.diagonal);
  for (Index k = 0; k < length(columns); ++k) {
    step[k] = curvature[k] > 0 ? std::clamp(step[k] / curvature[k], -error, error) : 0;
    at.beta[columns[k]] += step[k];
  }
  problem.design.combine(columns, step, at.fitted.eta);
  problem.loss.differentiate(at.fitted);
}

// Rounding can put a model that touches the edge of the family's range just beyond it.
void step_into_range(const Problem& problem, double error, Iterate& at) {
  for (const double shift : {error, -2 * error}) {
    if (eligible_intercepts(problem).empty() || !out_of_range(problem.loss, at.fitted)) return;
    at.beta[problem.design.intercept()] += shift;
    add_constant(shift, at.fitted.eta);
    problem.loss.differentiate(at.fitted);
  }
}

// SLOPE's clusters share one size. On the way to the scale of the data and back, that is rounded
// by as much as two sums of a column's squares can differ.
void restore_ties(const Columns& columns, Vector& beta) {
  constexpr double kTie = 1e-11;
  Columns order = columns;
  std::sort(order.begin(), order.end(),
            [&](Index a, Index b) { return std::abs(beta[a]) > std::abs(beta[b]); });
  double size = kInfinity;
  for (const Index j : order) {
    if (std::abs(beta[j]) < (1 - kTie) * size) size = std::abs(beta[j]);
    beta[j] = std::copysign(size, beta[j]);
  }
}

// The exact iterates of `count` models, on the given working set. They share each pass over X.
std::vector<Iterate> iterates_of(const Problem& problem, const AuditedModel* given, Index count,
                                 const Columns& working) {
  const Design& design = problem.design;
  std::vector<Iterate> all(count,
                           {working, Vector(design.cols()), Vector(design.cols()), {}, true});
  for (Index m = 0; m < count; ++m) {
    const Model& model = given[m].model;
    put_coefficients(problem, model, all[m].beta);
    if (problem.penalty.spec().kind == PenaltyKind::kSlope) {
      restore_ties({model.columns.begin(), model.columns.end()}, all[m].beta);
    }
  }
  Columns used = working;
  keep_if(used, [&](Index j) {
    return std::any_of(all.begin(), all.end(), [&](const Iterate& at) { return at.beta[j] != 0; });
  });
  Vector coef(length(used) * count), etas;
  Array<const double*> residuals;
  for (Index m = 0; m < count; ++m) {
    for (Index k = 0; k < length(used); ++k) coef[k * count + m] = all[m].beta[used[k]];
    append<Vector>(etas, problem.loss.response().offset);
  }
  design.combine_several(used, coef, count, etas);
  for (Index m = 0; m < count; ++m) {
    const auto eta = etas.begin() + m * design.rows();
    all[m].fitted = problem.loss.at({eta, eta + design.rows()});
    step_into_range(problem, given[m].intercept_error, all[m]);
    settle_intercepts(problem, given[m].intercept_error, all[m]);
    step_into_range(problem, given[m].intercept_error, all[m]);
    residuals.push_back(all[m].fitted.residual.data());
  }
  Matrix scores(count, length(working));
  design.cross_vectors(residuals, working, {scores.row_pointers(), Shape::kFull});
  for (Index m = 0; m < count; ++m) {
    scatter({scores[m], scores[m] + length(working)}, working, all[m].score);
  }
  return all;
}

// The same on those of `working` that it uses, and on the violators that any `scanner` finds.
Iterate sieved_iterate(const Problem& problem, const AuditedModel& given, Columns working,
                       Scanner* scanner) {
  const Model& model = given.model;
  keep_if(working, [&](Index j) {
    return problem.penalty.unpenalized(j) ||
           std::binary_search(model.columns.begin(), model.columns.end(), j);
  });
  Iterate at = std::move(iterates_of(problem, &given, 1, working)[0]);
  if (scanner) append(at.working, scanner->candidates(at, model.parameter, model.parameter));
  problem.penalty.arrange(at.working);
  return at;
}

// Changes the scores so that the plain ridge term has the effect of the rescaled one.
void rescale_ridge(const Problem& problem, double lambda, Iterate& at) {
  const Vector curvature = problem.design.squares(at.working, at.fitted.hessian.diagonal);
  for (Index i = 0; i < length(curvature); ++i) {
    const Index j = at.working[i];
    at.score[j] -= problem.penalty.ridge(j, lambda) * (curvature[i] - 1) * at.beta[j];
  }
}

Certificate audit_on_path(const Problem& problem, Certifier& certifier, Iterate at, double lambda,
                          bool rescaled_ridge) {
  if (rescaled_ridge) rescale_ridge(problem, lambda, at);
  Certificate found = certifier.certify(at, lambda, certifier.conditions(lambda).kkt(at));
  if (rescaled_ridge && lambda > 0) found.gap = Certificate().gap;  // there is no objective
  return found;
}

}  // namespace

Index models_per_pass(const Design& design) {
  constexpr Index kMostEntries = Index{1} << 21;  // of their vectors over rows and columns
  return std::clamp<Index>(kMostEntries / (design.rows() + design.cols()), 1, kNarrowPanel);
}

std::vector<Certificate> audit(const Problem& problem, const std::vector<AuditedModel>& models,
                               const AuditOptions& options) {
  const NullScale scale = fit_null_model(problem).scale;
  const std::unique_ptr<Penalty> ridge = ridge_only(problem.penalty);
  const Problem used = options.subsets
                           ? Problem{problem.design, problem.loss, *ridge, nullptr, ridge.get()}
                           : problem;
  std::optional<Certifier> certifier(std::in_place, used, scale);
  bool ridged = false;
  Columns candidates = used.eligible_columns();
  used.penalty.arrange(candidates);
  std::optional<Fitted> held;
  if (options.held_from) {
    held = sieved_iterate(used, {*options.held_from, 0}, candidates, nullptr).fitted;
  }
  std::optional<Scanner> scanner;
  if (options.sieved && !options.subsets) scanner.emplace(used);
  std::vector<Certificate> certificates;
  const Index together = models_per_pass(problem.design);
  std::vector<Iterate> batch;
  for (Index m = 0; m < length(models); ++m) {
    const AuditedModel& given = models[m];
    problem.design.runtime().poll();
    const Model& model = given.model;
    if (std::exchange(ridged, model.ridged) != model.ridged) {
      set_separation_ridge(used, ridged ? options.separation_ridge : 0);
      certifier.emplace(used, scale);
    }
    if (!scanner && !options.subsets && m % together == 0) {
      batch = iterates_of(used, &given, std::min(together, length(models) - m), candidates);
    }
    Iterate at = scanner || options.subsets
                     ? sieved_iterate(used, given, candidates, scanner ? &*scanner : nullptr)
                     : std::move(batch[m % together]);
    if (used.rescaled()) {
      used.rescaling->measure(used.design, at.working, model.held && held ? *held : at.fitted);
    }
    Certificate found = options.subsets ? certifier->certify_refit(at, options.ridge)
                                        : audit_on_path(used, *certifier, at, model.parameter,
                                                        options.rescaled_ridge);
    const auto allowed = [&](Index j) { return is_feasible(used, j, at.beta[j]); };
    if (std::isnan(found.kkt) ||
        !std::all_of(model.columns.begin(), model.columns.end(), allowed)) {
      found.kkt = found.gap = kInfinity;
    }
    certificates.push_back(found);
  }
  return certificates;
}

}  // namespace sievepath
