#include "solver/newton/piecewise_search.h"

#include <algorithm>
#include <utility>

#include "solver/constants.h"

namespace sievepath {
namespace {

// A piece ends this far past its knot, relatively, so that a coefficient there is found on the next
// piece despite rounding.
constexpr double kPastKnot = 1e-12;

}  // namespace

PiecewiseSearch::PiecewiseSearch(const CachedModel& model, const Vector& beta, Vector direction,
                                 Vector image)
    : model_(model),
      b_(gather(beta, model.gram.columns())),
      direction_(std::move(direction)),
      image_(std::move(image)),
      end_(b_.size()),
      reach_(b_.size(), kInfinity),
      descent_(b_.size()),
      bend_(b_.size()) {}

void PiecewiseSearch::find_end(Index slot) {
  const Separable& penalty = model_.penalty;
  const Index j = model_.gram.columns()[slot];
  const double b = b_[slot], d = direction_[slot], lambda = model_.lambda;
  const Piece piece = penalty.piece(j, b, lambda);
  const Interval orthant = penalty.orthant(j, b, d, lambda);
  const double limit = d > 0 ? orthant.upper : orthant.lower;
  const double knot =
      std::copysign(d * b > 0 ? piece.end * (1 + kPastKnot) : piece.begin * (1 - kPastKnot), b);
  const bool knot_first = penalty.level(j, lambda) > 0 && std::abs(knot - b) < std::abs(limit - b);
  end_[slot] = knot_first ? knot : limit;
  reach_[slot] = (end_[slot] - b) / d;
  bend_[slot] = (piece.curvature + penalty.ridge(j, lambda)) * d;
}

// A coefficient goes on past a knot. At zero or a limit it leaves the direction.
void PiecewiseSearch::pass_end(Index slot, double score) {
  const Columns& columns = model_.gram.columns();
  const Index j = columns[slot];
  b_[slot] = end_[slot];
  if (!model_.penalty.at_breakpoint(j, b_[slot], model_.lambda)) {
    descent_[slot] = model_.penalty.descent(j, b_[slot], score, model_.lambda);
    return find_end(slot);
  }
  Vector row(columns.size());
  model_.gram.row(j, columns, length(columns), row.data());
  axpy(-model_.hessian_scale * std::exchange(direction_[slot], 0), row, image_);
  reach_[slot] = kInfinity;
}

Index PiecewiseSearch::run(Vector& beta, Vector& score) {
  const Columns& columns = model_.gram.columns();
  double rounding = 0;  // of the curvature
  for (Index s = 0; s < length(columns); ++s) {
    if (direction_[s] == 0) continue;
    descent_[s] = model_.penalty.descent(columns[s], b_[s], score[s], model_.lambda);
    rounding += kSumRounding * model_.gram.diagonal(columns[s]) * square(direction_[s]);
    find_end(s);
  }
  Index passed = 0;
  for (;; ++passed) {
    const Vector change = plus_scaled(image_, 1, bend_);
    const double slope = dot(descent_, direction_);
    if (!(slope > 0)) break;
    const Index first = std::min_element(reach_.begin(), reach_.end()) - reach_.begin();
    const double best = slope / std::max(dot(direction_, change), rounding);
    const double size = std::min(best, std::max(reach_[first], 0.0));
    if (!(size < kInfinity)) break;
    axpy(size, direction_, b_);
    axpy(-size, image_, score);
    if (size == best) break;
    axpy(-size, change, descent_);
    for (double& left : reach_) left -= size;
    pass_end(first, score[first]);
  }
  scatter(b_, columns, beta);
  return passed;
}

}  // namespace sievepath
