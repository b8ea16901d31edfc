#include "solver/group/group_factor.h"

#include "solver/constants.h"

namespace sievepath {
namespace {

// Added to the diagonal, relative to it. Without it, a factor of collinear columns would magnify
// rounding errors into long steps.
constexpr double kRegularization = 1e-8;
// A block is left out once its curvature across its direction has changed by this factor.
constexpr double kLargestChange = 2;

// Subtracts d u u' from each diagonal block of `matrix`, which has the model's columns.
void remove_radial(const GroupModel& model, Triangle& matrix) {
  for (Index g = 0; g < model.blocks.count(); ++g) {
    const Run run = model.blocks[g];
    for (Index i = run.begin; i < run.end; ++i) {
      kernels().axpy(i - run.begin + 1, -model.tangential[g] * model.direction[i],
                     &model.direction[run.begin], matrix[i] + run.begin);
    }
  }
}

}  // namespace

GroupFactor::GroupFactor(const Problem& problem, FactorForm form)
    : problem_design_(problem.design),
      design_(form == FactorForm::kWhole ? problem.design : problem.design.block()),
      quadratic_(problem.loss.quadratic()),
      form_(form),
      parts_(form == FactorForm::kWhole ? 1 : problem.design.responses()),
      factors_(quadratic_ ? 1 : parts_) {}

double GroupFactor::rows_for(const GroupModel& model) const {
  return static_cast<double>(length(model.columns)) / static_cast<double>(parts_);
}

double GroupFactor::gram_cost(const GroupModel& model) const {
  const double rows = rows_for(model);
  // A coupled Hessian is applied to each column. Otherwise a column meets only its own response.
  if (form_ == FactorForm::kWhole && model.point.loss().hessian().coupling) {
    return rows * model.product_cost;
  }
  const double responses = static_cast<double>(parts_ * design_.responses());
  const double row = cost::gram_row(problem_design_, model.columns) / responses;
  const double count = form_ == FactorForm::kWhole ? 1 : static_cast<double>(factors_.size());
  return count * row * rows / 2;
}

bool GroupFactor::grams_are_due(const GroupModel& model) const {
  return grams_.empty() || (!quadratic_ && age_.covers(gram_cost(model)));
}

double GroupFactor::build_cost(const GroupModel& model) const {
  const double rows = rows_for(model), count = static_cast<double>(factors_.size());
  if (count * square(rows) > square(kLargestFactor)) return kInfinity;
  const double known =
      grams_are_due(model) ? 0 : std::min(static_cast<double>(columns_.size()) / rows, 1.0);
  return kStaleness * count * cost::factoring(rows) + (1 - square(known)) * gram_cost(model);
}

double GroupFactor::solve_cost(const GroupModel& model) const {
  // The shared factor, in single precision, takes the responses in multiples of a vector's lanes.
  constexpr Index kLanes = 8;
  const double rows = rows_for(model);
  if (is_shared())
    return cost::kBlockedEntry * static_cast<double>(round_up(parts_, kLanes)) * square(rows);
  // The others are in double precision, and leave the cache sooner than the columns do.
  constexpr double kBesideSingle = 1.5;
  return kBesideSingle * static_cast<double>(parts_) * cost::substitution(rows);
}

void GroupFactor::renew_grams(const Hessian& hessian) {
  if (grams_.empty()) {
    grams_.assign(factors_.size(), GramCache(design_.cols()));
    row_.assign(design_.cols(), -1);
  }
  age_.clear();
  if (form_ == FactorForm::kWhole) return grams_[0].reset(hessian);
  const Vector weights = hessian.own_curvature();
  for (Index k = 0; k < length(grams_); ++k) {
    const auto first = weights.begin() + k * design_.rows();
    grams_[k].reset({{first, first + design_.rows()}});
  }
}

void GroupFactor::build(const GroupModel& model) {
  if (grams_are_due(model)) renew_grams(model.point.loss().hessian());
  for (const Index j : columns_) row_[j] = -1;
  columns_.clear();
  tangential_.clear();
  Vector shift;
  for (Index g = 0; g < model.blocks.count(); ++g) {
    for (Index i = model.blocks[g].begin; i < model.blocks[g].end; ++i) {
      const Index j = model.columns[i] / parts_;
      if (row_[j] >= 0) continue;
      row_[j] = static_cast<int>(columns_.size());
      columns_.push_back(j);
      tangential_.push_back(model.tangential[g]);
      shift.push_back(model.tangential[g] + model.shift[i] + kRegularization * model.diagonal[i]);
    }
  }
  for (Index k = 0; k < length(grams_); ++k) {
    grams_[k].trim(columns_);
    grams_[k].include(columns_, design_);
    Triangle matrix = grams_[k].submatrix(columns_);
    for (Index i = 0; i < length(shift); ++i) matrix[i][i] += shift[i];
    if (form_ == FactorForm::kWhole) remove_radial(model, matrix);
    factors_[k].factor(matrix, {}, {}, design_.runtime());
  }
  if (is_shared()) shared_.emplace(factors_[0]);
}

void GroupFactor::match(const GroupModel& model) {
  model_ = &model;
  for (Columns* list : {&covered_, &positions_, &cells_}) list->clear();
  correction_.clear();
  for (Index g = 0; g < model.blocks.count(); ++g) {
    const Run run = model.blocks[g];
    const auto factored = [&](Index j) { return row_[j / parts_] >= 0; };
    const auto first = model.columns.begin();
    if (!std::all_of(first + run.begin, first + run.end, factored)) continue;
    const double h = mean_of(run, model.diagonal), now = h + model.tangential[g];
    const double then = h + tangential_[row_[model.columns[run.begin] / parts_]];
    if (std::max(now, then) > kLargestChange * std::min(now, then)) continue;
    covered_.push_back(g);
    correction_.push_back(form_ == FactorForm::kWhole ? 0 : 1 / h - 1 / then);
    for (Index i = run.begin; i < run.end; ++i) {
      const Index j = model.columns[i];
      positions_.push_back(i);
      const Index part = j % parts_, row = row_[j / parts_];
      cells_.push_back(is_shared() ? row * parts_ + part : part * length(columns_) + row);
    }
  }
}

// By response, the factors take the tangential curvature d in the radial direction u too. Adding
// (1 / h - 1 / (h + d)) u u' undoes that exactly where the loss's Hessian is h I.
void GroupFactor::solve(const Vector& r, Vector& z) const {
  Vector cells(parts_ * length(columns_));
  for (Index e = 0; e < length(cells_); ++e) cells[cells_[e]] = r[positions_[e]];
  if (is_shared()) {
    shared_->solve(parts_, cells);
  } else {
    for (Index k = 0; k < parts_; ++k) {
      factors_[k].forward(cells.data() + k * length(columns_));
      factors_[k].backward(cells.data() + k * length(columns_));
    }
  }
  for (Index e = 0; e < length(cells_); ++e) z[positions_[e]] = cells[cells_[e]];
  for (Index c = 0; c < length(covered_); ++c) {
    const Run run = model_->blocks[covered_[c]];
    const double along = correction_[c] * dot_of(run, model_->direction, r);
    for (Index i = run.begin; i < run.end; ++i) z[i] += along * model_->direction[i];
  }
}

}  // namespace sievepath
