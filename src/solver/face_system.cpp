#include "solver/face_system.h"

namespace sievepath {

CgState FaceSystem::solve(const Face& face, const Vector& b, double reduction,
                          const std::function<bool(const CgState&)>& done) {
  constexpr Index kMostIterations = 1000;  // which rounding can stall
  constexpr Index kMostRestarts = 2;       // with another preconditioner
  constexpr double kMostProgress = 30;     // all the digits that there are
  progress_ = std::fmin(std::fmax(std::log(reduction), 1.0), kMostProgress);
  for (Index iterations = 0, restarts = 0;; ++restarts) {
    const Preconditioner* const factor = prepare(face);
    appraise(face);
    bool abandoned = false;
    CgState result = conjugate_gradients(
        [&](const Vector& v) { return face.hessian_times(v); }, face.preconditioner(factor), b,
        [&](const CgState& state) {
          problem_.design.runtime().poll();
          if (done(state) || state.iterations >= kMostIterations) return true;
          return abandoned = restarts < kMostRestarts && due(state.iterations) != kNone;
        });
    next_ = due(result.iterations);
    record(result.iterations);
    result.iterations = iterations += result.iterations;
    if (!abandoned) return result;
  }
}

// Builds the choice that has come due, and matches the present one to `face`.
const Preconditioner* FaceSystem::prepare(const Face& face) {
  const Index next = std::exchange(next_, kNone);
  if (const double cost = next == kNone ? kInfinity : price(next, face); cost < kInfinity) {
    if (choices_[next].factor) {
      choices_[next].factor->build(face);
      problem_.note(Method::kNewFactor);
    }
    change_to(next);
    paid_ = cost;
  }
  if (present_ > 0 && price(present_, face) == kInfinity) change_to(0);
  Preconditioner* const factor = choices_[present_].factor;
  if (factor) factor->match(face);
  problem_.note(factor ? factor->method() : Method::kJacobi);
  return factor;
}

void FaceSystem::change_to(Index c) {
  for (Choice& choice : choices_) choice.saving.clear();
  present_ = c;
  fresh_ = true;
}

// A factor is given up only once it has lost as much as it took to build.
double FaceSystem::price(Index c, const Face& face) const {
  return choices_[c].factor ? choices_[c].factor->build_cost(face) : paid_;
}

void FaceSystem::appraise(const Face& face) {
  for (Index c = 0; c < length(choices_); ++c) {
    Choice& choice = choices_[c];
    choice.price = price(c, face);
    choice.per_face = choice.factor ? choice.factor->match_cost(face) : 0;
    choice.per_iteration =
        face.product_cost + (choice.factor ? choice.factor->solve_cost(face) : 0);
  }
}

// What choice c, fresh, would have saved on so many iterations of the present one.
double FaceSystem::saving(Index c, Index iterations) const {
  if (c == present_ && (fresh_ || !choices_[c].factor)) return 0;
  return choices_[present_].cost(static_cast<double>(iterations)) -
         choices_[c].cost(std::max(progress_ * choices_[c].rate, 1.0));
}

// The choice that would have earned most beyond its price, after those iterations.
Index FaceSystem::due(Index iterations) const {
  Index best = kNone;
  double largest = 0;
  for (Index c = 0; c < length(choices_); ++c) {
    const double gain = choices_[c].saving.balance_with(saving(c, iterations)) - choices_[c].price;
    if (gain > largest) best = c, largest = gain;
  }
  return best;
}

void FaceSystem::record(Index iterations) {
  // A worse rate than the guess is forgotten over this many times the cost of building the factor.
  constexpr double kRateMemory = 10;
  const double spent = choices_[present_].cost(static_cast<double>(iterations));
  for (Index c = 0; c < length(choices_); ++c) {
    Choice& choice = choices_[c];
    choice.saving.credit(saving(c, iterations));
    if (!choice.factor) continue;
    choice.factor->age(spent);
    const double kept = std::exp(-spent / (kRateMemory * choice.price));
    choice.rate = std::min(choice.rate, choice.guess + kept * (choice.rate - choice.guess));
  }
  if (fresh_ || present_ == 0)
    choices_[present_].rate = static_cast<double>(iterations) / progress_;
  fresh_ = false;
}

}  // namespace sievepath
