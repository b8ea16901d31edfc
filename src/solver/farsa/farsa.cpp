#include "solver/farsa/farsa.h"

#include "linalg/cg.h"

namespace sievepath {
namespace {

// The rules that stop conjugate gradients, after the paper's (16). The residual must fall by this
// factor, or by more near the solution, but never below kLeastResidual.
constexpr double kCgReduction = 10;
constexpr double kLeastResidual = 1e-12;
// The direction may be kRadiusFactor times as long as the last step, within these limits.
constexpr double kRadiusFactor = 10, kLeastRadius = 1e-3, kLargestRadius = 1e3;
// So many coefficients may leave the orthant, which the projection will undo.
constexpr double kCrossingFraction = 0.25, kMostCrossings = 1e7;
// A cap far above what exact arithmetic would need.
constexpr Index kBaseCgSteps = 100, kCgStepsPerColumn = 10;
// Line searches give up here, where a step changes nothing.
constexpr double kLeastFarsaStep = 1e-30;

// Comments name the paper's algorithms and equations.
class Farsa {
 public:
  Farsa(const FarsaProblem& problem, const FarsaOptions& options)
      : f_(problem.f), level_(problem.level), problem_(problem), options_(options) {}

  // Algorithm 1.
  Effort run() {
    for (; !f_.finished(effort_.iterations); ++effort_.iterations) {
      measure();
      const bool moved = norm(beta_) <= options_.gamma * norm(phi_) ? newton_step() : free_zeros();
      if (!moved) break;
      f_.accept();
    }
    return effort_;
  }

 private:
  // beta measures the optimality of the zeros, and phi that of the rest.
  void measure() {
    const Vector &x = f_.point(), &g = f_.gradient();
    zeros_were_optimal_ = !beta_.empty() && norm(beta_) <= problem_.tolerance;
    beta_.assign(x.size(), 0);
    phi_.assign(x.size(), 0);
    for (Index i = 0; i < length(x); ++i) {
      if (x[i] == 0 && level_[i] > 0) {
        beta_[i] = soft_threshold(g[i], level_[i]);
      } else {
        phi_[i] = std::clamp(x[i], g[i] - level_[i], g[i] + level_[i]);
      }
    }
  }

  bool leaves_orthant(Index i, double moved_to) const {
    return level_[i] > 0 && sign(moved_to) != sign(f_.point()[i]);
  }

  // F(y) - F(x)
  double change(const Vector& y) {
    const Vector& x = f_.point();
    double amount = f_.change(y);
    for (Index i = 0; i < length(x); ++i) amount += level_[i] * (std::abs(y[i]) - std::abs(x[i]));
    return y == x ? kInfinity : amount;
  }

  // Conjugate gradients on the reduced Newton system, stopped by the rules (16).
  Vector newton_direction(const Columns& subset, const Vector& descent) {
    const double start = norm(descent), count = static_cast<double>(subset.size());
    const double least =
        std::min(kLeastResidual * problem_.unit, problem_.tolerance / kCgReduction);
    const double radius = std::clamp(kRadiusFactor * last_step_, kLeastRadius * problem_.unit,
                                     kLargestRadius * problem_.unit);
    double crossed = 0;
    const auto done = [&](const CgState& cg) {
      const bool had_crossed = crossed > 0;
      crossed = 0;
      for (Index k = 0; k < length(subset); ++k) {
        crossed += leaves_orthant(subset[k], f_.point()[subset[k]] + cg.x[k]) ? 1 : 0;
      }
      const double left = norm(cg.residual);
      return crossed >= std::min(kMostCrossings, kCrossingFraction * count) ||
             norm(cg.x) >= radius ||
             left <= std::max(start * std::min(1.0, start / problem_.unit) / kCgReduction, least) ||
             (left <= std::max(start / kCgReduction, least) &&
              (had_crossed || !zeros_were_optimal_)) ||
             cg.iterations > kBaseCgSteps + kCgStepsPerColumn * length(subset);
    };
    const auto hessian = [&](const Vector& v) { return f_.hessian_times(subset, v); };
    const CgState cg = conjugate_gradients(hessian, unchanged, descent, done);
    effort_.inner += cg.iterations;
    return cg.iterations > 0 ? cg.x : descent;
  }

  // A Newton step on the non-zero coefficients that are not optimal. Returns false if it failed.
  bool newton_step() {
    Columns subset = sequence(length(phi_));
    keep_if(subset, [&](Index i) { return phi_[i] != 0; });
    Vector descent;
    for (const Index i : subset) {
      descent.push_back(-f_.gradient()[i] - level_[i] * sign(f_.point()[i]));
    }
    const Vector reduced = newton_direction(subset, descent);
    Vector d(phi_.size());
    scatter(reduced, subset, d);
    const Vector y = search_projected(d, -dot(descent, reduced));
    if (!y.empty()) last_step_ = norm(plus_scaled(y, -1, f_.point()));
    return !y.empty();
  }

  // Algorithm 2. Returns nothing if the step shrinks away.
  Vector search_projected(const Vector& d, double slope) {
    const Vector& x = f_.point();
    double boundary = kInfinity;
    for (Index i = 0; i < length(x); ++i) {
      if (level_[i] > 0 && x[i] * d[i] < 0) boundary = std::min(boundary, -x[i] / d[i]);
    }
    const auto projected = [&](double step) {
      Vector y = plus_scaled(x, step, d);
      for (Index i = 0; i < length(x); ++i) {
        if (level_[i] > 0 && x[i] * d[i] < 0 && -x[i] / d[i] <= step) y[i] = 0;
      }
      return y;
    };
    double step = 1;
    for (; step >= boundary && step > kLeastFarsaStep; step *= options_.search.shrink) {
      if (Vector y = projected(step); change(y) <= 0) return y;
    }
    const auto sufficient = [&](const Vector& y, double t) {
      return change(y) <= options_.search.sufficient * t * slope;
    };
    if (step < 1) {
      if (Vector y = projected(boundary); sufficient(y, boundary)) return y;
    }
    for (; step > kLeastFarsaStep; step *= options_.search.shrink) {
      if (Vector y = projected(step); sufficient(y, step)) return y;
    }
    return {};
  }

  // Moves the most violating zeros off zero: lines 15 to 17, with Algorithm 3. False if it failed.
  bool free_zeros() {
    Columns subset = sequence(length(beta_));
    keep_if(subset, [&](Index i) { return beta_[i] != 0; });
    const double count = std::ceil(options_.fraction * static_cast<double>(subset.size()));
    keep_best(subset, static_cast<Index>(count), [&](Index i) { return std::abs(beta_[i]); });
    Vector d(beta_.size());
    for (const Index i : subset) d[i] = -beta_[i];
    const double decrease = options_.search.sufficient * dot(d, d);
    for (double step = 1; step > kLeastFarsaStep; step *= options_.search.shrink) {
      if (change(plus_scaled(f_.point(), step, d)) <= -step * decrease) return true;
    }
    return false;
  }

  SmoothFunction& f_;
  const Vector& level_;
  const FarsaProblem& problem_;
  const FarsaOptions& options_;
  Vector beta_, phi_;
  bool zeros_were_optimal_ = false;
  double last_step_ = kInfinity;
  Effort effort_;
};

}  // namespace

Effort farsa(const FarsaProblem& problem, const FarsaOptions& options) {
  return Farsa(problem, options).run();
}

}  // namespace sievepath
