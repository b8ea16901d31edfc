#include "path/jumps.h"

namespace sievepath {
namespace {

// Two models on the union of their supports. Scores are taken as linear between them.
struct Line {
  Columns columns;
  Vector from, to, score_from, score_to;
};

// Either end misses the conditions at the other's lambda by the relative step in lambda. A line
// along a continuous path does better. A rescaled penalty has moved by about as much again.
bool leaves_path(const Line& line, const Problem& problem, const Certifier& certifier,
                 double lambda_from, double lambda_to) {
  constexpr double kLeastStep = 1e-3, kLongestStep = 0.25;
  const double step = std::clamp(1 - lambda_to / lambda_from, kLeastStep, kLongestStep);
  // Along a continuous path the change of lambda drives that of the scores. Where they change many
  // times more, the objective has no curvature left to hold the model.
  constexpr double kSteepest = 8;
  const Conditions conditions = certifier.conditions(lambda_from);
  double bend = 0, push = 0;
  for (Index i = 0; i < length(line.columns); ++i) {
    const double move = line.to[i] - line.from[i];
    bend += move * (line.score_from[i] - line.score_to[i]);
    push += step * conditions.threshold(line.columns[i]) * std::abs(move);
  }
  if (bend > kSteepest * push) return true;
  for (const double share : {0.25, 0.5, 0.75}) {
    const auto between = [&](const Vector& from, const Vector& to) {
      return plus_scaled(from, share, plus_scaled(to, -1, from));
    };
    const double kkt = certifier.conditions(lambda_from + share * (lambda_to - lambda_from))
                           .kkt(line.columns, between(line.from, line.to),
                                between(line.score_from, line.score_to));
    if (kkt > (problem.rescaled() ? 2 * step : step)) return true;
  }
  return false;
}

}  // namespace

bool JumpWatch::jumps_to(const Problem& problem, const Certifier& certifier, const Iterate& at,
                         double lambda) {
  Columns support = at.working;
  keep_if(support, [&](Index j) { return at.beta[j] != 0 || problem.penalty.unpenalized(j); });
  merge_sort(support, std::less<>());
  bool jumps = false;
  if (lambda_ > lambda) {
    Line line;
    std::set_union(support_.begin(), support_.end(), support.begin(), support.end(),
                   std::back_inserter(line.columns));
    problem.penalty.arrange(line.columns);
    line.to = gather(at.beta, line.columns);
    Columns entered, left;  // positions, whose scores at the other end are not at hand
    for (Index k = 0; k < length(line.columns); ++k) {
      const Index j = line.columns[k];
      const Index i = std::lower_bound(support_.begin(), support_.end(), j) - support_.begin();
      const bool was_in = i < length(support_) && support_[i] == j;
      if (!was_in) entered.push_back(k);
      if (at.beta[j] == 0 && !problem.penalty.unpenalized(j)) left.push_back(k);
      line.from.push_back(was_in ? beta_[i] : 0);
      line.score_from.push_back(was_in ? score_[i] : 0);
    }
    line.score_to = gather(at.score, line.columns);
    const auto fill = [&](const Columns& positions, const Vector& residual, Vector& scores) {
      if (positions.empty()) return;
      scatter(problem.design.dots(gather(line.columns, positions), residual), positions, scores);
    };
    fill(entered, residual_, line.score_from);
    fill(left, at.fitted.residual, line.score_to);
    // A penalty whose slope at zero is infinite changes its support only by jumps.
    jumps = (problem.penalty.enters_by_jumps() && support != support_) ||
            leaves_path(line, problem, certifier, lambda_, lambda);
  }
  support_ = std::move(support);
  beta_ = gather(at.beta, support_);
  score_ = gather(at.score, support_);
  residual_ = at.fitted.residual;
  lambda_ = lambda;
  return jumps;
}

}  // namespace sievepath
