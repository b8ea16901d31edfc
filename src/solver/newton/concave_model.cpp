#include "solver/newton/concave_model.h"

namespace sievepath {

Move ConcaveModel::minimize(const Columns& entrants, double lambda, Iterate& at) {
  constexpr int kRounds = 30, kSweeps = 8;
  lambda_ = lambda;
  columns_ = face_.columns();
  append(columns_, entrants);
  std::sort(columns_.begin(), columns_.end(),
            [&](Index a, Index b) { return gram_.slot(a) < gram_.slot(b); });
  score_ = gather(at.score, gram_.columns());
  const Vector start = gather(at.beta, columns_);
  bool solved = false;
  for (int round = 0; round < kRounds && !solved; ++round) {
    for (int sweeps = 1; sweep(at.beta) && sweeps < kSweeps;) ++sweeps;
    face_.match(columns_, at.beta, lambda);
    solved = newton_step(at.beta);
  }
  if (!solved) face_.match(columns_, at.beta, lambda);
  Move move{columns_, gather(at.beta, columns_)};
  scatter(start, columns_, at.beta);
  return move;
}

// Returns whether any coefficient changed its sign or piece. A row of the packed triangle gives
// the effect of earlier moves on its column, and of its move on earlier columns.
bool ConcaveModel::sweep(Vector& beta) {
  Vector step(score_.size());
  bool changed = false;
  for (const Index j : columns_) {
    const Index s = gram_.slot(j);
    const double* row = gram_.matrix()[s];
    score_[s] -= growth_ * kernels().dot(s, row, step.data());
    const double old = beta[j], curvature = growth_ * std::max(row[s], 1e-280);
    beta[j] = penalty_.minimize(j, old, score_[s], curvature, lambda_);
    step[s] = beta[j] - old;
    if (step[s] == 0) continue;
    kernels().axpy(s + 1, -growth_ * step[s], row, score_.data());
    changed = changed || sign(old) != sign(beta[j]) ||
              penalty_.piece(j, old, lambda_).id != penalty_.piece(j, beta[j], lambda_).id;
  }
  return changed;
}

Vector ConcaveModel::times(const Vector& step) const {
  Vector image(step.size());
  for (const Index j : columns_) {
    const Index s = gram_.slot(j);
    const double* row = gram_.matrix()[s];
    image[s] += kernels().dot(s + 1, row, step.data());
    if (step[s] != 0) kernels().axpy(s, step[s], row, image.data());
  }
  scale(growth_, image);
  return image;
}

// Follows the Newton direction to the model's minimum along it, or to the end of a piece.
// Returns true in the first case, if the direction was exact.
bool ConcaveModel::newton_step(Vector& beta) {
  const Columns& free = face_.columns();
  Vector descent(free.size());
  for (Index i = 0; i < length(free); ++i) {
    descent[i] = penalty_.descent(free[i], beta[free[i]], score_[gram_.slot(free[i])], lambda_);
  }
  Vector direction = descent;
  face_.solve(direction);
  Vector step(score_.size());
  double reach = kInfinity, edge = 0, curvature = 0, rounding = 0;
  Index blocker = -1;
  bool exact = true;
  for (Index i = 0; i < length(free); ++i) {
    const Index j = free[i];
    const double b = beta[j], d = step[gram_.slot(j)] = direction[i];
    const Piece piece = penalty_.piece(j, b, lambda_);
    const Interval orthant = penalty_.orthant(j, b, d, lambda_);
    double end = d > 0 ? orthant.upper : orthant.lower;
    // Aims a hair past a knot, so that the next round finds the coefficient on the other piece.
    const double knot =
        std::copysign(d * b > 0 ? piece.end * (1 + 1e-12) : piece.begin * (1 - 1e-12), b);
    if (penalty_.level(j, lambda_) > 0 && std::abs(knot - b) < std::abs(end - b)) end = knot;
    if (d != 0 && (end - b) / d < reach) reach = (end - b) / d, edge = end, blocker = j;
    curvature += (piece.curvature + penalty_.ridge(j, lambda_)) * square(d);
    rounding += 16 * kRoundoff * gram_.diagonal(j) * square(d);
    exact = exact && face_.piece(i) >= 0;
  }
  const Vector image = times(step);
  const double gain = dot(descent, direction);
  curvature += dot(step, image);
  const double best = gain / std::max(curvature, rounding);
  const double share = std::min(best, reach);
  if (!(gain > 0 && share < kInfinity)) return true;
  for (Index i = 0; i < length(free); ++i) beta[free[i]] += share * direction[i];
  if (reach < best) beta[blocker] = edge;
  axpy(-share, image, score_);
  return exact && best <= reach;
}

}  // namespace sievepath
