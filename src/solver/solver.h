// What every solver is given: a problem, an iterate on a working set, and a target.
#pragma once

#include <chrono>
#include <memory>

#include "certificate/conditions.h"
#include "solver/gram_cache.h"

namespace sievepath {

// The objective, the violation, the time and the methods at each iteration, for
// sieve.control(trace = TRUE).
class Trace {
 public:
  struct Point {
    Index model;
    double objective, residual, seconds;
    Methods methods;
  };

  void start_model(Index model) { model_ = model; }
  // The methods that have run since the last point; see Problem::note().
  Methods& methods() { return methods_; }
  void record(Method solver, double objective, double kkt) {
    methods_.add(solver);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start_;
    points_.push_back({model_, objective, kkt, elapsed.count(), std::exchange(methods_, {})});
  }
  void add_throughout(Method method) {
    for (Point& point : points_) point.methods.add(method);
  }
  const std::vector<Point>& points() const { return points_; }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  Index model_ = 0;
  Methods methods_;
  std::vector<Point> points_;
};

// When a solver should stop.
struct Target {
  Conditions conditions;
  double tolerance;  // on their largest violation
  Index max_iterations;
  Trace* trace = nullptr;
  bool checked = false;  // the caller will evaluate the result, and so needs only its coefficients
  bool stalled = false;  // the last run on this problem did not halve the exact violation
  // By column, what the change of a rescaled penalty adds to the curvature; see Feedback.
  const Vector* feedback = nullptr;

  double lambda() const { return conditions.lambda(); }
};

// The iterations that a solver used.
struct Effort {
  Index iterations = 0;
  Index inner = 0;  // Newton or conjugate-gradient steps within those, where a solver has them

  Effort& operator+=(const Effort& more) {
    iterations += more.iterations;
    inner += more.inner;
    return *this;
  }
};

// A method for the problem on a working set. One object serves a whole path, and may keep state.
class Solver {
 public:
  virtual ~Solver() = default;

  // Improves `at` on its working set until the target is met or no more progress can be made.
  // The caller, not the solver, decides whether the result is certified.
  virtual Effort solve(Iterate& at, const Target& target) = 0;

  // Replaces g by H^-1 g, if the solver has kept a factor of the objective's Hessian H on exactly
  // these columns, which are increasing. Unless the loss is quadratic, it may be that of an earlier
  // iterate.
  virtual bool solve_with_kept_factor(const Columns& /*columns*/, Vector& /*g*/) const {
    return false;
  }
  // The Gram matrix that the solver keeps, of whichever columns it last needed, or null.
  virtual const GramCache* kept_gram() const { return nullptr; }
};

// Runs `solver` until the exact violation on the working set meets the target, or stops falling.
// In the second case refine() is tried. Returns that violation, and leaves `at` exact.
double solve_exactly(const Problem& problem, Solver& solver, const Target& target, Iterate& at,
                     Effort& effort);

}  // namespace sievepath
