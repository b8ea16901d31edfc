#include "solver/newton/orthant_cg.h"

#include <algorithm>
#include <utility>

namespace sievepath {
namespace {

// A pinned coefficient enters once it has this share of the free ones' largest violation. With a
// smaller one it often leaves again, and each exit costs a product.
constexpr double kEntryShare = 0.3;
// A projected step that fails is divided by kProjectionDivisor, up to kMostProjections times.
constexpr double kProjectionDivisor = 4;
constexpr int kMostProjections = 4;

}  // namespace

OrthantCg::OrthantCg(const L1Model& model)
    : model_(model),
      x_(model.start),
      score_(model.score),
      descent_(x_.size()),
      scaled_(x_.size()),
      direction_(x_.size()),
      trial_(x_.size()),
      flat_slope_(model.flat.size()) {}

L1Terms OrthantCg::terms() const {
  return {length(x_), model_.level.data(), model_.lower.data(), model_.upper.data()};
}

DescentSums OrthantCg::measure(double entry) {
  DescentSums sums =
      kernels().steepest_descent(terms(),
                                 {x_.data(), score_.data(), model_.inverse_diagonal.data(),
                                  model_.inverse_threshold.data(), entry},
                                 {descent_.data(), scaled_.data(), direction_.data()});
  add_flat_terms(sums);
  return sums;
}

// Adds Newton's step along each flat direction to scaled_. Pinned members are left out, and without
// its outer dummy a direction is not flat.
void OrthantCg::add_flat_terms(DescentSums& sums) {
  for (Index f = 0; f < length(model_.flat); ++f) {
    const FlatDirection& flat = model_.flat[f];
    if (flat.has_outer && !is_free(flat.members[0])) {
      flat_slope_[f] = 0;
      continue;
    }
    Vector coef(flat.coef.size());
    double slope = 0, curvature = flat.curvature;
    for (Index m = 0; m < length(coef); ++m) {
      const auto free = static_cast<double>(is_free(flat.members[m]));
      coef[m] = free * flat.coef[m];
      slope += coef[m] * descent_[flat.members[m]];
      curvature += (1 - free) * flat.weight[m];
    }
    const double size = slope / curvature;
    for (Index m = 0; m < length(coef); ++m) scaled_[flat.members[m]] += size * coef[m];
    sums.squared += size * slope;
    sums.with_last += size * std::exchange(flat_slope_[f], slope);
  }
}

// Sets trial_ to the step's end, projected on the orthant. True if that changed it.
bool OrthantCg::step_to(double size, const Vector& direction) {
  return kernels().step_in_orthant(terms(), x_.data(), size, direction.data(), trial_.data());
}

Vector OrthantCg::times(const Vector& v) {
  ++products_;
  return model_.hessian(v);
}

// Moves to trial_, which must be in the orthant for which descent_ is minus the gradient.
bool OrthantCg::take_if_lower() {
  const Vector step = plus_scaled(trial_, -1, x_), image = times(step);
  if (!(dot(step, descent_) > dot(step, image) / 2)) return false;
  std::swap(x_, trial_);
  axpy(-1, image, score_);
  return true;
}

void OrthantCg::try_step(Vector step) {
  measure(0);
  for (Index i = 0; i < length(step); ++i) step[i] = x_[i] == 0 ? 0 : step[i];
  step_to(1, step);
  take_if_lower();
}

double OrthantCg::step_to_first_kink() const {
  double least = kInfinity;
  for (Index i = 0; i < length(x_); ++i) {
    const double speed = direction_[i];
    if (speed == 0) continue;
    const double limit = speed > 0 ? model_.upper[i] : model_.lower[i];
    const double kink = model_.level[i] > 0 && x_[i] * speed < 0 ? 0 : limit;
    least = std::min(least, (kink - x_[i]) / speed);
  }
  return least;
}

// Moves to the minimum along direction_, on which the model falls at the rate `slope`. If that
// passes a kink, it tries the projection on the orthant, then those of shorter steps, and at last
// stops at the kink. Returns false if there is no minimum.
bool OrthantCg::search(double slope) {
  const Vector image = times(direction_);
  const double curvature = dot(direction_, image);
  indefinite_ = !(curvature > 0);
  if (indefinite_) return false;
  double size = slope / curvature;
  if (step_to(size, direction_)) {
    if (take_if_lower()) return true;
    // A little beyond the kink, so that rounding cannot leave the coefficient just short of it.
    const double first = (1 + 4 * kRoundoff) * step_to_first_kink();
    for (int trial = 1;; ++trial) {
      size = trial > kMostProjections ? first : std::max(size / kProjectionDivisor, first);
      step_to(size, direction_);
      if (size == first) break;
      if (take_if_lower()) return true;
    }
  }
  std::swap(x_, trial_);
  axpy(-size, image, score_);
  return true;
}

// Polak and Ribiere's form of the directions, which forgets the past where the orthant changes
// much.
void OrthantCg::minimize(double goal, Index most_products) {
  double last_squared = 0, entry = 0;
  while (products_ < most_products) {
    DescentSums sums = measure(entry);
    if (!(std::max(sums.free, sums.pinned) > goal)) return;
    if (!(sums.squared > 0)) sums = measure(0);
    entry = kEntryShare * sums.free;
    double share = last_squared > 0 ? (sums.squared - sums.with_last) / last_squared : 0;
    if (!(share > 0 && sums.squared + share * sums.along > 0)) share = 0;
    axpy(share, direction_, scaled_);
    std::swap(direction_, scaled_);
    last_squared = sums.squared;
    if (!search(sums.squared + share * sums.along)) return;
  }
}

}  // namespace sievepath
