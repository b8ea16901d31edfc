#include "inference/estimate.h"

#include "problem/column_hessian.h"

namespace sievepath {
namespace {

Vector inverse_column_of(const Cholesky& factor, Index k) {
  Vector column(factor.size());
  column[k] = 1;
  factor.solve(column);
  return column;
}

}  // namespace

// Where the likelihood has no maximum, the steps shrink beside the standard errors, but go on
// moving some predictors by about 1.
Estimate::Estimate(const Study& study, const Support& start, Options options) : study_(study) {
  constexpr int kMostSteps = 100;
  constexpr double kRunningOff = 0.5;
  leave_out_spanned(start);
  const bool quadratic = study.loss.quadratic();
  for (int steps = 0; steps < kMostSteps; ++steps) {
    study.design.runtime().poll();
    const Vector step = newton_step(options.firth);
    const double change = advance(step, options.firth);
    if (quadratic) return;
    const Vector moved = study.design.times(support_.columns, step);
    const bool has_units = study.sampling.dispersion == Sampling::Dispersion::kFree;
    const double length_in_errors = dot(moved, fitted_.hessian.times(moved)) /
                                    (has_units ? noise().unit : 1 / study.sampling.total);
    const bool last = length_in_errors <= square(options.tolerance) || change == 0;
    const bool running_off = study.loss.can_diverge() && change >= kRunningOff;
    if (last && !running_off) return;
    if (last) earlier_ = factor_;
    factorize();
    if (last) return;
  }
  adrift_ = !options.firth && study.loss.can_diverge();
}

void Estimate::leave_out_spanned(const Support& start) {
  constexpr double kLeastOwnShare = 1e-11;  // of a column's curvature; less has few correct digits
  constexpr double kLeastPart = 1e-6;       // of a spanned column; less is rounding error
  constexpr Index kBatch = 4 * kTileRows;
  const Design& design = study_.design;
  const auto evaluate = [&](const Support& at) {
    move_to(plus_scaled(design.times(at.columns, at.values), 1, study_.loss.response().offset));
  };
  evaluate(start);
  const Triangle hessian = hessian_matrix(design, fitted_.hessian, start.columns);
  // A coupling can cancel all of a column's curvature, as Cox's strata do.
  const Vector whole =
      fitted_.hessian.coupling ? design.squares(start.columns, fitted_.hessian.diagonal) : Vector();
  Columns kept;
  for (Index first = 0; first < hessian.size(); first += kBatch) {
    design.runtime().poll();
    const Index count = std::min(kBatch, hessian.size() - first), known = length(kept);
    Matrix rows(count, known + count);
    for (Index i = 0; i < count; ++i) {
      for (Index k = 0; k < known; ++k) rows[i][k] = hessian[first + i][kept[k]];
      std::copy_n(hessian[first + i] + first, i + 1, rows[i] + known);
    }
    const auto rule = [&](Index i, double pivot, double diagonal) {
      return pivot > kLeastOwnShare * (whole.empty() ? diagonal : whole[first + i]) ? pivot : 0.0;
    };
    for (const Index i : factor_.append(std::move(rows), rule)) kept.push_back(first + i);
  }
  support_ = {gather(start.columns, kept), gather(start.values, kept)};
  aliases_.resize(kept.size());
  Columns spanned = sequence(hessian.size());
  erase_at(kept, spanned);
  for (const Index d : spanned) {
    Vector parts;
    for (const Index k : kept) parts.push_back(hessian.symmetric(d, k));
    factor_.solve(parts);
    axpy(start.values[d], parts, support_.values);
    for (Index k = 0; k < size(); ++k) {
      const double part = square(parts[k]) * hessian[kept[k]][kept[k]];
      if (part > square(kLeastPart) * hessian[d][d]) aliases_[k].push_back(start.columns[d]);
    }
  }
  if (!spanned.empty()) evaluate(support_);
}

void Estimate::move_to(Vector eta) {
  fitted_ = study_.loss.at(std::move(eta));
  study_.loss.average_curvature(fitted_);
}

void Estimate::factorize() {
  factor_.factor(hessian_matrix(study_.design, fitted_.hessian, support_.columns), {}, {},
                 study_.design.runtime());
}

// Firth's score is that of data with half a leverage more of each class in each row. Their
// curvature is larger by up to the greatest such addition, so a whole step could overshoot.
Vector Estimate::newton_step(bool firth) const {
  Vector residual = fitted_.residual;
  double greatest = 0;
  if (firth) {
    const Vector leverage = leverages(), mean = study_.loss.means(fitted_.eta);
    const Vector& weights = study_.loss.response().weights;
    for (Index i = 0; i < length(residual); ++i) {
      const double added = leverage[i] / study_.sampling.total;
      residual[i] += added * (0.5 - mean[i]);
      if (weights[i] > 0) greatest = std::max(greatest, added / weights[i]);
    }
  }
  Vector step = study_.design.dots(support_.columns, residual);
  factor_.solve(step);
  scale(2 / (2 + greatest), step);
  return step;
}

double Estimate::advance(const Vector& step, bool firth) {
  constexpr double kLongestMove = 3;  // of a predictor, in the loss's units
  constexpr int kMostHalvings = 30;
  constexpr double kRounding = 1e-12;
  const Loss& loss = study_.loss;
  Vector move = study_.design.times(support_.columns, step);
  for (Index i = 0; i < length(move); ++i) move[i] *= loss.response().weights[i] > 0;
  const double longest = max_abs(move);
  double share = loss.can_diverge() ? std::min(1.0, kLongestMove * loss.unit() / longest) : 1;
  if (!firth && !loss.quadratic()) {
    const double ceiling = (1 + kRounding) * loss.value(fitted_.eta);
    for (int k = 0; !(loss.value(plus_scaled(fitted_.eta, share, move)) <= ceiling); ++k) {
      if (k == kMostHalvings) return 0;
      share /= 2;
    }
  }
  axpy(share, step, support_.values);
  move_to(plus_scaled(fitted_.eta, share, move));
  return share * longest;
}

Vector Estimate::inverse_column(Index k) const { return inverse_column_of(factor_, k); }

// Its variance then grows by a factor of about e with each step.
bool Estimate::diverges(Index k) const {
  constexpr double kGrowth = 1.3;
  if (!unbounded() || adrift_) return adrift_;
  return inverse_column(k)[k] > kGrowth * inverse_column_of(earlier_, k)[k];
}

// The columns of Z L'^-1 are orthonormal under the curvature.
Vector Estimate::leverages_by(const Sampling& units) const {
  const Vector& curvature = fitted_.hessian.diagonal;
  const Index rows = length(curvature);
  const Vector mass = units.by_id(curvature);
  Vector leverage(mass.size());
  for (Index first = 0; first < size(); first += kInterleave) {
    study_.design.runtime().poll();
    const Index count = std::min(kInterleave, size() - first), used = first + count;
    Vector coefficients(used * count), basis(rows * count);
    for (Index r = 0; r < count; ++r) {
      Vector column(size());
      column[first + r] = 1;
      factor_.backward(column.data());
      for (Index k = 0; k < used; ++k) coefficients[k * count + r] = column[k];
    }
    study_.design.combine_several({support_.columns.begin(), support_.columns.begin() + used},
                                  coefficients, count, basis);
    for (auto from = basis.begin(); from < basis.end(); from += rows) {
      const Vector sums = units.by_id(product(curvature, {from, from + rows}));
      axpy(1, product(sums, sums), leverage);
    }
  }
  for (Index g = 0; g < length(mass); ++g) leverage[g] = mass[g] > 0 ? leverage[g] / mass[g] : 0;
  return leverage;
}

}  // namespace sievepath
