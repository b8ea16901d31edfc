// Newton's equations on a face, the pattern of zeros and ties on which the penalty is smooth,
// solved by conjugate gradients with whichever preconditioner has cost least. See ALGORITHMS.md,
// "Newton's equations on a face".
#pragma once

#include <memory>

#include "linalg/cg.h"
#include "solver/ledger.h"

namespace sievepath {

// An approximate inverse of a face's Hessian that is kept from one face to the next.
template <class Face>
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  virtual Method method() const = 0;
  // The costs of build(), match() and solve(). The first is infinite if it cannot serve the face.
  virtual double build_cost(const Face& face) const = 0;
  virtual double match_cost(const Face& /*face*/) const { return 0; }
  virtual double solve_cost(const Face& face) const = 0;

  // Starts afresh.
  virtual void build(const Face& face) = 0;
  // Reports the cost of a solve with any preconditioner.
  virtual void age(double /*cost*/) {}
  // Prepares solve() for `face`, which must outlive its calls.
  virtual void match(const Face& face) = 0;
  // Sets z to the approximate inverse times r, in the entries that it describes.
  virtual void solve(const Vector& r, Vector& z) const = 0;
};

// Each preconditioner has a Ledger of what a fresh one would have saved, and is built once that
// covers the cost. One object serves a whole path. A Face has hessian_times(), its product_cost,
// and preconditioner(factor), which completes a factor, or null, by its diagonal blocks.
template <class Face>
class FaceSystem {
 public:
  using Factor = Preconditioner<Face>;

  explicit FaceSystem(const Problem& problem) : problem_(problem) {
    choices_.push_back({nullptr, 0});
  }

  // Adds a choice, and returns it. Fresh, it is guessed to divide the error by e in `rate`
  // iterations.
  template <class Kind>
  Kind& offer(std::unique_ptr<Kind> factor, double rate) {
    Kind& added = *factor;
    choices_.push_back({std::move(factor), rate});
    return added;
  }

  // Iterates until `done`, which should take a fall of the error by about `reduction`.
  CgState solve(const Face& face, const Vector& b, double reduction,
                const std::function<bool(const CgState&)>& done) {
    progress_ = std::fmin(std::fmax(std::log(reduction), 1.0), kMostProgress);
    for (Index iterations = 0, restarts = 0;; ++restarts) {
      Factor* const factor = prepare(face);
      bool abandoned = false;
      CgState result = conjugate_gradients(
          [&](const Vector& v) { return face.hessian_times(v); }, face.preconditioner(factor), b,
          [&](const CgState& state) {
            problem_.design.runtime().poll();
            if (done(state) || state.iterations >= kMostIterations) return true;
            return abandoned = restarts < kMostRestarts && due(face, state.iterations) != kNone;
          });
      next_ = due(face, result.iterations);
      record(face, result.iterations);
      result.iterations = iterations += result.iterations;
      if (!abandoned) return result;
    }
  }

 private:
  static constexpr Index kNone = -1;
  static constexpr Index kMostIterations = 1000;  // which rounding can stall
  static constexpr Index kMostRestarts = 2;       // of a solve, with another preconditioner
  static constexpr double kMostProgress = 30;     // all the digits that there are
  // A worse rate than the guess is forgotten over this many times the cost of building the factor.
  static constexpr double kRateMemory = 10;

  struct Choice {
    std::unique_ptr<Factor> factor;  // none for the diagonal blocks alone
    double guess;
    double rate = guess;  // when fresh
    Ledger saving{};      // since the last change of preconditioner
  };

  // Builds the choice that has come due, and matches the present one to `face`.
  Factor* prepare(const Face& face) {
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
    Factor* const factor = choices_[present_].factor.get();
    if (factor) factor->match(face);
    problem_.note(factor ? factor->method() : Method::kJacobi);
    return factor;
  }

  void change_to(Index c) {
    for (Choice& choice : choices_) choice.saving.clear();
    present_ = c;
    fresh_ = true;
  }

  double cost(Index c, const Face& face, double iterations) const {
    const Factor* const factor = choices_[c].factor.get();
    if (!factor) return iterations * face.product_cost;
    return factor->match_cost(face) + iterations * (face.product_cost + factor->solve_cost(face));
  }

  // A factor is given up only once it has lost as much as it took to build.
  double price(Index c, const Face& face) const {
    return choices_[c].factor ? choices_[c].factor->build_cost(face) : paid_;
  }

  // What choice c, fresh, would have saved on so many iterations of the present one.
  double saving(Index c, const Face& face, Index iterations) const {
    if (c == present_ && (fresh_ || !choices_[c].factor)) return 0;
    return cost(present_, face, static_cast<double>(iterations)) -
           cost(c, face, std::max(progress_ * choices_[c].rate, 1.0));
  }

  // The choice that would have earned most beyond its price, after those iterations.
  Index due(const Face& face, Index iterations) const {
    Index best = kNone;
    double largest = 0;
    for (Index c = 0; c < length(choices_); ++c) {
      const double gain =
          choices_[c].saving.balance_with(saving(c, face, iterations)) - price(c, face);
      if (gain > largest) best = c, largest = gain;
    }
    return best;
  }

  void record(const Face& face, Index iterations) {
    const double spent = cost(present_, face, static_cast<double>(iterations));
    for (Index c = 0; c < length(choices_); ++c) {
      Choice& choice = choices_[c];
      choice.saving.credit(saving(c, face, iterations));
      if (!choice.factor) continue;
      choice.factor->age(spent);
      const double kept = std::exp(-spent / (kRateMemory * price(c, face)));
      choice.rate = std::min(choice.rate, choice.guess + kept * (choice.rate - choice.guess));
    }
    if (fresh_ || present_ == 0)
      choices_[present_].rate = static_cast<double>(iterations) / progress_;
    fresh_ = false;
  }

  Problem problem_;
  std::vector<Choice> choices_;
  Index present_ = 0, next_ = kNone;
  double progress_ = 1;  // the logarithm of the present solve's reduction
  double paid_ = 0;      // for the present choice
  bool fresh_ = true;    // it has not been used since it was built
};

// Guesses of the rate with a factor of the whole Hessian, and of a part of it.
constexpr double kWholeRate = 0.3, kPartialRate = 0.9;
// Savings are reckoned for a fresh factor, which a kept one is not, so it is charged this multiple
// of its cost.
constexpr double kStaleness = 3;

}  // namespace sievepath
