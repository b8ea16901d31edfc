#include "path/size_path.h"

#include <map>
#include <set>
#include <stdexcept>
#include <utility>

#include "path/hidden_signal.h"
#include "path/null_model.h"
#include "path/refit.h"
#include "path/separation.h"
#include "problem/column_factor.h"
#include "solver/range.h"
#include "subset/local_search.h"
#include "subset/proof/proof.h"
#include "subset/sdarl.h"
#include "subset/tabu_search.h"

namespace sievepath {
namespace {

// The requested sizes with others between and just beyond them: a subset is found far more surely
// from close neighbours on both sides.
Columns with_neighbours(const Columns& requested) {
  // A step adds a tenth, which swaps can repair. The sizes beyond are there only to shrink from.
  constexpr Index kStepDivisor = 10, kBeyondDivisor = 40, kSizesBeyond = 2;
  Columns sizes{0};
  const auto stride = [&] { return 1 + sizes.back() / kStepDivisor; };
  for (const Index size : requested) {
    while (sizes.back() < size) sizes.push_back(std::min(size, sizes.back() + stride()));
  }
  for (Index extra = 0; extra < kSizesBeyond && sizes.back() > 0; ++extra) {
    sizes.push_back(sizes.back() + 1 + sizes.back() / kBeyondDivisor);
  }
  return sizes;
}

// The trace of the hat matrix of a fit with a ridge term, less the intercepts' part.
double effective_size(const SubsetFitter& fitter) {
  const Problem& problem = fitter.problem();
  const Iterate& at = fitter.iterate();
  Vector ridge;
  for (const Index j : at.working) ridge.push_back(problem.penalty.ridge(j, fitter.ridge()));
  const ColumnFactor factor(problem.design, at.working, at.fitted.hessian, ridge);
  const Index intercepts = length(eligible_intercepts(problem));
  auto size = static_cast<double>(factor.rank() - intercepts +
                                  (intercepts > 0 && problem.loss.over_classes()));
  for (const Index i : factor.kept()) {
    Vector unit(ridge.size());
    unit[i] = 1;
    if (ridge[i] > 0) size -= ridge[i] * factor.solve(unit)[i];
  }
  return factor.rank() > 0 || at.working.empty() ? size : std::nan("");
}

// The subsets of `sizes`, up to the first that has no minimizer.
class SizePath {
 public:
  // If `ridged`, the problem has the ridge term of separation.
  SizePath(const Problem& problem, const Request& request, NullModel null, bool ridged)
      : request_(request),
        null_(std::move(null)),
        ridged_(ridged),
        fitter_(problem, {request.subsets.ridge, request.eps, request.max_iterations, null_.scale},
                null_.iterate),
        scanner_(problem, fitter_.blocks()),
        separation_(fitter_.problem()) {}

  Path run() {
    try {
      request_.subsets.swaps ? search() : run_as_published();
      if (proving()) prove_sizes();
    } catch (const Unreachable&) {
      if (found_.empty()) throw;
    }
    bounds_.resize(found_.size());
    for (const Index size : request_.subsets.sizes) {
      if (path_.stop == Stop::kCompleted) record(size);
    }
    if (request_.subsets.cut_short && path_.stop == Stop::kCompleted) {
      Scanner columns(fitter_.problem());
      path_.hides_signal = hides_signal(fitter_.problem(), columns, fitter_.iterate(),
                                        request_.observations.total, Trial::kAlsoInPairs);
    }
    return std::move(path_);
  }

 private:
  // Keeps the subset found for the next size. False if it shows that no larger one can help.
  bool extend(Index size, LocalOptimum found) {
    // A smaller gain is the rounding error of the objective, or of a perfect fit.
    constexpr double kRelativeRounding = 1e-11, kPerfectFit = 1e-20;
    const double last = found_.back().subset.objective;
    if (std::abs(found.subset.objective - last) <=
        kRelativeRounding * last + kPerfectFit * null_.loss) {
      return false;
    }
    sizes_.push_back(size);
    found_.push_back(std::move(found));
    // A proof moves the progress bar itself, by the time that it has used.
    if (!proving()) fitter_.problem().design.runtime().count_model();
    return true;
  }

  // False for the null model, which nothing could be done about.
  bool has_no_minimizer(const Subset& subset) {
    if (problem_is_bounded() || subset.support.empty() || finite_.count(subset.support))
      return false;
    if (subset.separated) return true;
    fitter_.restore(subset);
    const bool converged = subset.effort.iterations < request_.max_iterations;
    if (converged && !separation_.diverging(fitter_.iterate(), 0).empty()) return true;
    finite_.insert(subset.support);
    return false;
  }

  bool problem_is_bounded() const {
    return fitter_.has_ridge() || !fitter_.problem().loss.can_diverge() || null_.scale.stand_in;
  }
  bool ends_search(const Subset& subset) { return subset.separated || has_no_minimizer(subset); }

  bool proving() const { return request_.subsets.proof.seconds > 0; }

  // ASDARL.
  void run_as_published() {
    const Vector ones(fitter_.problem().design.cols(), 1.0);
    const CandidateSource candidates{
        [&](Index count) { return scanner_.largest_scores(fitter_.iterate(), count, ones); }, ones};
    found_.push_back({fitter_.present(), {}, {}, {}});
    for (const Index size : request_.subsets.sizes) {
      if (size == 0) continue;
      if (ends_search(found_.back().subset)) break;
      SdarlResult found = sdarl(fitter_, found_.back().subset, size, candidates, request_.subsets);
      if (!extend(size, {std::move(found.subset), {}, {}, {}})) break;
      sdarl_iterations_.push_back(found.iterations);
    }
  }

  void search() {
    LocalSearch local(fitter_, scanner_, request_.sieve);
    found_.push_back(local.search_with_scans(fitter_.present(), {}));
    for (const Index size : with_neighbours(request_.subsets.sizes)) {
      if (size == 0) continue;
      if (ends_search(found_.back().subset)) break;
      LocalOptimum grown = *local.grow(found_.back(), size, nullptr);
      add_nearly_collinear(size, grown.subset);
      if (!extend(size, std::move(grown))) break;
    }
    sweep_sizes(local, std::vector<char>(found_.size(), true),
                std::vector<char>(found_.size(), false));
    if (fitter_.is_plain_least_squares()) adopt_from_tabu_search(local);
  }

  // The search ranks columns by their Gram matrix, in which one that the subset nearly spans looks
  // useless. Before a subset is left short of `size`, such columns are tried one by one.
  void add_nearly_collinear(Index size, Subset& subset) {
    constexpr Index kMostCandidates = 20;
    while (length(subset.support) < size && !subset.separated) {
      fitter_.restore(subset);
      std::optional<Subset> larger =
          fitter_.add_nearly_collinear(scanner_.largest_scores(fitter_.iterate(), kMostCandidates));
      if (!larger) return;
      subset = std::move(*larger);
    }
  }

  // Every subset that changes is offered to both its neighbours. Ending on a forward sweep leaves
  // the loss falling with size. Each change costs a scan, so large data get one sweep each way.
  void sweep_sizes(LocalSearch& local, std::vector<char> offer_down, std::vector<char> offer_up) {
    const Design& design = fitter_.problem().design;
    constexpr Index kSmallData = 500000;  // entries, of which a scan takes under a millisecond
    constexpr int kMostSweeps = 4;        // after which subsets hardly ever change
    const int sweeps = design.block().rows() * design.cols() < kSmallData ? kMostSweeps : 1;
    const auto adopt = [&](Index at, std::optional<LocalOptimum> better) {
      if (!better) return;
      found_[at] = std::move(*better);
      offer_down[at] = offer_up[at] = true;
    };
    for (int sweep = 0; sweep < sweeps; ++sweep) {
      for (Index at = length(found_) - 1; at > 1; --at) {
        if (std::exchange(offer_down[at], false)) {
          adopt(at - 1, local.shrink(found_[at], sizes_[at - 1], found_[at - 1]));
        }
      }
      for (Index at = 1; at + 1 < length(found_); ++at) {
        if (std::exchange(offer_up[at], false)) {
          adopt(at + 1, local.grow(found_[at], sizes_[at + 1], &found_[at + 1]));
        }
      }
    }
  }

  // Takes those of its subsets that a refit shows to be better, and passes them on.
  void adopt_from_tabu_search(LocalSearch& local) {
    const std::vector<Columns> supports = tabu_search(fitter_, sizes_, found_);
    std::vector<char> changed(found_.size());
    for (Index at = 0; at < length(found_); ++at) {
      if (supports[at].empty()) continue;
      std::optional<LocalOptimum> better = local.restart(supports[at], found_[at]);
      if (!better) continue;
      found_[at] = std::move(*better);
      changed[at] = true;
    }
    sweep_sizes(local, changed, changed);
  }

  // Where in `found_` the subset is that stands for a size.
  Index position_of(Index size) const {
    return std::upper_bound(sizes_.begin(), sizes_.end(), size) - sizes_.begin() - 1;
  }

  // The size under which that subset is reported.
  Index filled_size(Index size) const {
    const Index at = position_of(size);
    return at + 1 < length(found_) ? size : length(found_[at].subset.support);
  }

  void prove_sizes() {
    if (!fitter_.is_plain_least_squares())
      throw std::runtime_error("`prove` needs least squares, no groups.");
    const SubsetOptions& options = request_.subsets;
    Budget budget(fitter_.problem().design.runtime(),
                  {options.proof.seconds, length(options.sizes)});
    Incumbents incumbents(fitter_, budget);
    std::map<Index, Index> positions;  // by size
    for (const Index size : options.sizes) {
      const Index filled = filled_size(size);
      if (filled > std::min(options.proof.largest_size, request_.dfmax)) continue;
      positions.emplace(filled, position_of(size));
    }
    for (const auto& [size, at] : positions) incumbents.add(size, found_[at].subset);
    prove(incumbents);
    bounds_.resize(found_.size());
    for (const auto& [size, at] : positions) {
      found_[at].subset = incumbents.best(size);
      bounds_[at] = incumbents.bound(size);
    }
    restore_order();
  }

  // A subset that branching has improved may fit better than the next larger one, which is then
  // grown from it.
  void restore_order() {
    if (!request_.subsets.swaps) return;
    LocalSearch local(fitter_, scanner_, request_.sieve);
    for (Index at = 1; at + 1 < length(found_); ++at) {
      if (found_[at + 1].subset.objective <= found_[at].subset.objective) continue;
      found_[at + 1] =
          *local.grow(local.search_with_scans(found_[at].subset, {}), sizes_[at + 1], nullptr);
    }
  }

  // What is proven of the fitter's present fit, which is that of found_[at].
  SubsetProof proof_at(Index at) const {
    const double objective = fitter_.present().objective;
    const double bound = std::min(bounds_[at], objective);
    const double tolerance = std::max(request_.eps, 2 * kTiedShare) * fitter_.objective_scale();
    return {objective, bound, objective - bound <= tolerance};
  }

  void record(Index size) {
    const Index at = position_of(size), filled = filled_size(size);
    const Subset& subset = found_[at].subset;
    while (examined_ <= at && path_.stop == Stop::kCompleted) {
      const Subset& next = found_[examined_++].subset;
      if (!has_no_minimizer(next)) continue;
      path_.stop = Stop::kSeparated;
      if (next.separated) path_.separated_at = {static_cast<double>(size)};
    }
    if (path_.stop == Stop::kSeparated) return;
    if (filled < size) path_.stop = Stop::kRank;
    const auto parameter = static_cast<double>(filled);
    if (!path_.models.empty() && parameter <= path_.models.back().parameter) return;

    fitter_.restore(subset);
    const Certificate certificate = fitter_.certify();
    Model model = snapshot(fitter_.problem(), fitter_.iterate());
    model.parameter = parameter;
    model.certificate = certificate;
    model.converged = certificate.meets(request_.eps);
    model.ridged = ridged_;
    model.separated = ridged_ || subset.separated;
    if (proving()) model.proof = proof_at(at);
    if (!fitter_.has_ridge()) {  // the model is its own refit
      model.refit_loss = subset.separated ? 0 : model.loss;
      model.refit_separated = subset.separated;
    } else if (request_.refit) {
      model.effective_size = effective_size(fitter_);
    }
    model.effort = subset.effort;
    model.rounds = request_.subsets.swaps ? 1 : sdarl_iterations_[at];
    model.largest_set = length(model.columns) + length(fitter_.blocks().columns(found_[at].pool));
    if (model.size.variables > request_.dfmax) {
      path_.stop = Stop::kDfmax;
      if (!path_.models.empty()) return;
    }
    if (subset.separated) path_.stop = Stop::kSaturated;  // by the unpenalized columns
    if (!model.converged) {
      path_.stop = subset.effort.iterations >= request_.max_iterations ? Stop::kIterations
                                                                       : Stop::kPrecision;
      const Problem& problem = fitter_.problem();
      if (at_boundary(problem.loss, problem.predictor(subset.working, subset.beta)))
        path_.stop = Stop::kBoundary;
    }
    path_.models.push_back(std::move(model));
  }

  const Request& request_;
  NullModel null_;
  bool ridged_;
  SubsetFitter fitter_;
  BlockScanner scanner_;
  SeparationWatch separation_;
  std::set<Columns> finite_;  // supports that are known to have a minimizer
  Index examined_ = 0;        // of `found_`, by record()
  Columns sizes_{0};
  std::vector<LocalOptimum> found_;
  Vector bounds_;                // for each of those: 0 unless a proof has raised it
  Columns sdarl_iterations_{1};  // likewise, if SDARL runs as published
  Path path_;
};

// Searches again with the ridge term of separation, for the sizes that `path` lacks.
void continue_with_ridge(const Problem& problem, Request request, const NullModel& null,
                         Path& path) {
  Columns& sizes = request.subsets.sizes;
  keep_if(sizes, [&](Index size) {
    return path.models.empty() || static_cast<double>(size) > path.models.back().parameter;
  });
  set_separation_ridge(problem, request.separation_ridge);
  Path rest = SizePath(problem, request, null, true).run();
  set_separation_ridge(problem, 0);
  if (!path.models.empty()) {
    keep_if(rest.models, [&](const Model& model) {
      return model.parameter > path.models.back().parameter &&
             model.size.variables <= request.dfmax;
    });
  }
  SupportRefits(problem, request, null.scale).finish(rest.models);
  append(path.models, rest.models);
  path.stop = rest.stop;
  path.hides_signal = rest.hides_signal;
}

}  // namespace

Path fit_size_path(const Problem& problem, const Request& request) {
  const NullModel null = fit_null_model(problem);
  Path path = SizePath(problem, request, null, false).run();
  if (request.subsets.ridge > 0) SupportRefits(problem, request, null.scale).finish(path.models);
  if (path.stop == Stop::kSeparated) continue_with_ridge(problem, request, null, path);
  path.null_loss = null.loss;
  path.unbounded = null.unbounded;
  return path;
}

}  // namespace sievepath
