#include "solver/newton/concave_model.h"

#include "solver/constants.h"
#include "solver/newton/piecewise_search.h"

namespace sievepath {
namespace {

// Of sweeps and a Newton step; the caller goes on from an unfinished model.
constexpr int kRounds = 12;
constexpr int kSweeps = 4;          // the most in a round, after which a Newton step gains more
constexpr Index kPassesOfStep = 4;  // to update the factor, solve with it, and multiply
constexpr Index kPanel = 8;         // rows of the Gram matrix that are read together

}  // namespace

Move ConcaveModel::minimize(const Columns& candidates, double lambda, Iterate& at) {
  lambda_ = lambda;
  columns_ = active_.columns();
  append(columns_, candidates);
  std::sort(columns_.begin(), columns_.end(),
            [&](Index a, Index b) { return gram_.slot(a) < gram_.slot(b); });
  score_ = gather(at.score, gram_.columns());
  const Vector start = gather(at.beta, columns_);
  bool solved = false;
  for (int round = 0; round < kRounds && !solved; ++round) {
    for (int sweeps = 1; sweep(at.beta) && sweeps < kSweeps;) ++sweeps;
    active_.match(columns_, at.beta, lambda);
    solved = newton_step(at.beta);
  }
  if (!solved) active_.match(columns_, at.beta, lambda);
  Move move{columns_, gather(at.beta, columns_)};
  scatter(start, columns_, at.beta);
  return move;
}

// Moves each column in turn by step_of(j, its score), and keeps `score` up to date. A row of the
// packed triangle gives the effect of earlier moves on its column, and of its move on earlier
// columns.
template <class StepOf>
void ConcaveModel::move_in_turn(Vector& score, StepOf step_of) const {
  Vector change(score.size());  // in the score, per unit of the Gram matrix
  for (Index first = 0; first < length(columns_); first += kPanel) {
    const Index count = std::min(kPanel, length(columns_) - first);
    Index slot[kPanel];
    const double* row[kPanel];
    for (Index a = 0; a < count; ++a) {
      slot[a] = gram_.slot(columns_[first + a]);
      row[a] = gram_.matrix()[slot[a]];
    }
    const Panel<double> earlier{slot[0], count, row, nullptr};
    double effect[kPanel], own[kPanel];
    kernels().doubles.dots(earlier, change.data(), effect);
    for (Index a = 0; a < count; ++a) {
      for (Index c = 0; c < a; ++c) effect[a] += row[a][slot[c]] * own[c];
      score[slot[a]] += effect[a];
      change[slot[a]] = own[a] = -hessian_scale_ * step_of(columns_[first + a], score[slot[a]]);
      for (Index c = 0; c <= a; ++c) score[slot[c]] += row[a][slot[c]] * own[a];
    }
    kernels().doubles.combine(earlier, own, score.data());
  }
}

// One sweep of coordinate descent. Returns whether any coefficient changed its sign or piece.
bool ConcaveModel::sweep(Vector& beta) {
  ++passes_;
  bool changed = false;
  move_in_turn(score_, [&](Index j, double score) {
    const double old = beta[j];
    const double curvature = hessian_scale_ * std::max(gram_.diagonal(j), kLeastCurvature);
    beta[j] = penalty_.minimize(j, old, score, curvature, lambda_);
    changed = changed || sign(old) != sign(beta[j]) ||
              (old != beta[j] && !penalty_.piece(j, old, lambda_).holds(std::abs(beta[j])));
    return beta[j] - old;
  });
  return changed;
}

// The loss's Hessian times `step`, both by slot of the cache.
Vector ConcaveModel::times(const Vector& step) const {
  Vector image(step.size());
  move_in_turn(image, [&](Index j, double /*score*/) { return -step[gram_.slot(j)]; });
  return image;
}

// Follows the Newton direction to the model's first minimum along it. Returns true if that is the
// minimum on the active set.
bool ConcaveModel::newton_step(Vector& beta) {
  const Columns& free = active_.columns();
  Vector direction(free.size()), step(score_.size());
  for (Index i = 0; i < length(free); ++i) {
    direction[i] = penalty_.descent(free[i], beta[free[i]], score_[gram_.slot(free[i])], lambda_);
  }
  active_.solve(direction);
  passes_ += kPassesOfStep;
  for (Index i = 0; i < length(free); ++i) step[gram_.slot(free[i])] = direction[i];
  const CachedModel model{penalty_, gram_, hessian_scale_, lambda_};
  const Index passed = PiecewiseSearch(model, beta, step, times(step)).run(beta, score_);
  return passed == 0 && (!active_.has_altered_pivot() || max_abs(direction) == 0);
}

}  // namespace sievepath
