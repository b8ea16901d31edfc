// What every solver is given: a problem, an iterate on a working set, and a target.
#pragma once

#include <chrono>

#include "design/design.h"
#include "loss/loss.h"
#include "penalty/separable.h"

namespace sievepath {

struct Iterate {
  Columns working;  // arranged; every other coefficient is zero
  Vector beta;      // by column
  Vector score;     // Z' residual by column, on the working set
  Fitted fitted;
  // False if `fitted` and `score` are not those of `beta` to double precision.
  bool exact = false;
};

struct Problem {
  const Design& design;
  const Loss& loss;
  Penalty& penalty;

  // Null unless the penalty is coordinate-wise.
  Separable* separable() const { return dynamic_cast<Separable*>(&penalty); }
  bool rescaled() const { return separable() && separable()->rescaled(); }

  Vector predictor(const Columns& columns, const Vector& b) const {
    Vector eta = loss.response().offset;
    design.combine(columns, b, eta);
    return eta;
  }

  void update_scores(Iterate& at) const {
    scatter(design.dots(at.working, at.fitted.residual), at.working, at.score);
  }

  // Makes the iterate exact, and brings any curvature rescaling up to date.
  void evaluate(Iterate& at) const;
  double violation(const Iterate& at, double lambda) const;
  double objective(const Iterate& at, double lambda) const;
};

class Trace {
 public:
  struct Point {
    Index model;
    double objective, residual, seconds;
  };

  void start_model(Index model, double yardstick) {
    model_ = model;
    yardstick_ = yardstick;
  }
  void record(double objective, double violation) {
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    points_.push_back({model_, objective, violation / yardstick_, elapsed.count()});
  }
  const std::vector<Point>& points() const { return points_; }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Index model_ = 0;
  double yardstick_ = 1;
  std::vector<Point> points_;
};

struct Target {
  double lambda;
  double tolerance;  // on the largest violation, not divided by lambda
  Index max_iterations;
  Trace* trace = nullptr;
  bool checked = false;  // the caller will evaluate the result, and so needs only its coefficients
};

struct Effort {
  Index iterations = 0;
  Index inner = 0;  // Newton or conjugate-gradient steps within those, where a solver has them

  Effort& operator+=(const Effort& more) {
    iterations += more.iterations;
    inner += more.inner;
    return *this;
  }
};

class Solver {
 public:
  virtual ~Solver() = default;

  // Improves `at` on its working set until the target is met or no more progress can be made.
  // The caller, not the solver, decides whether the result is certified.
  virtual Effort solve(Iterate& at, const Target& target) = 0;
};

// Runs `solver` until the exact violation on the working set meets the target, or stops falling.
// Returns that violation, and leaves `at` exact.
double solve_exactly(const Problem& problem, Solver& solver, const Target& target, Iterate& at,
                     Effort& effort);

}  // namespace sievepath
