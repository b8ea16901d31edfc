#include "solver/group/group_point.h"

#include "solver/group/centring.h"

namespace sievepath {

GroupPoint::GroupPoint(const GroupNorm& penalty, const Conditions& conditions, const Iterate& at,
                       WorkingLoss& loss)
    : profile_(penalty.profile()),
      columns_(at.working),
      loss_(loss),
      b_(gather(at.beta, columns_)),
      score_(gather(at.score, columns_)),
      ridge_(columns_.size()) {
  const std::vector<int>& group = penalty.spec().group;
  for (Index begin = 0, end = 0; begin < length(columns_); begin = end) {
    const double level = penalty.level(columns_[begin], conditions.lambda());
    double least = kInfinity;
    do {
      ridge_[end] = penalty.ridge(columns_[end], conditions.lambda());
      least = std::min(least, conditions.threshold(columns_[end++]));
    } while (level > 0 && end < length(columns_) && group[columns_[end]] == group[columns_[begin]]);
    blocks_.add(end - begin);
    level_.push_back(level);
    threshold_.push_back(least);
  }
  update();
}

void GroupPoint::update() {
  descent_ = plus_scaled(score_, -1, product(ridge_, b_));
  size_.resize(blocks_.count());
  for (Index g = 0; g < blocks_.count(); ++g) size_[g] = norm_of(blocks_[g], b_);
}

double GroupPoint::violation(Index g) const {
  const Span run = blocks_[g];
  if (size_[g] == 0) return std::max(norm_of(run, descent_) - level_[g], 0.0) / threshold_[g];
  const double pull = slope(g) / size_[g];
  double squared = 0;
  for (Index i = run.begin; i < run.end; ++i) squared += square(descent_[i] - pull * b_[i]);
  return std::sqrt(squared) / threshold_[g];
}

GroupPoint::Violations GroupPoint::violations() const {
  Violations found;
  for (Index g = 0; g < blocks_.count(); ++g) {
    double& largest = at_kink(g) ? found.at_kink : found.smooth;
    const double own = violation(g);
    largest = std::isnan(own) ? kInfinity : std::max(largest, own);
  }
  return found;
}

Vector GroupPoint::proximal_step(Index g, double step) const {
  const Span run = blocks_[g];
  Vector to = b_;
  for (Index i = run.begin; i < run.end; ++i) to[i] += step * descent_[i];
  const double size = norm_of(run, to);
  if (level_[g] == 0 || size == 0) return to;
  const double kept = profile_.prox(size, step, level_[g], kInfinity) / size;
  for (Index i = run.begin; i < run.end; ++i) to[i] *= kept;
  return to;
}

// Within one piece the slope is linear, so its value at the midpoint gives the change exactly.
double GroupPoint::penalty_change(Index g, const Vector& to, const Vector& step) const {
  const Span run = blocks_[g];
  const double l = level_[g], before = size_[g], after = norm_of(run, to);
  if (l == 0 || before + after == 0) return 0;
  if (profile_.piece(before, l).id != profile_.piece(after, l).id) {
    return profile_.value(after, l) - profile_.value(before, l);
  }
  const double growth = (dot_of(run, step, b_) + dot_of(run, step, to)) / (before + after);
  return growth * profile_.slope((before + after) / 2, l);
}

bool GroupPoint::move_to(const Vector& to) {
  const Vector step = plus_scaled(to, -1, b_);
  double gain = dot(descent_, step) - dot(product(ridge_, step), step) / 2;
  for (Index g = 0; g < blocks_.count(); ++g) gain -= penalty_change(g, to, step);
  if (!(gain > 0 && gain < kInfinity)) return false;
  Columns changed = sequence(length(step));
  keep_if(changed, [&](Index i) { return step[i] != 0; });
  if (!loss_.move(changed, gather(step, changed), gain, score_)) return false;
  if (can_centre(loss_.design(), loss_.hessian(), columns_))
    centre(score_, loss_.design().responses());
  b_ = to;
  update();
  return true;
}

}  // namespace sievepath
