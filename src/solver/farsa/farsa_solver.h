// FaRSA on a reduced lasso or elastic-net problem.
#pragma once

#include "solver/farsa/farsa.h"
#include "solver/reduced.h"

namespace sievepath {

class FarsaSolver : public Solver {
 public:
  FarsaSolver(const Problem& problem, FarsaOptions options)
      : problem_(problem), options_(options) {}

  Effort solve(Iterate& at, const Target& target) override {
    const Reduced reduced(problem_, at, target, Method::kFarsa);
    ReducedLoss f(reduced, reduced.start(at));
    Vector level;
    for (const Index j : at.working)
      level.push_back(problem_.separable()->level(j, target.lambda()));
    const double tolerance = target.tolerance * reduced.least_threshold(Vector(level.size(), 1.0));
    const Effort effort = farsa({f, std::move(level), tolerance, problem_.loss.unit()}, options_);
    reduced.finish(f.present(), at);
    return effort;
  }

 private:
  // The loss and the ridge term on the working set, as the function that farsa() minimizes.
  class ReducedLoss : public SmoothFunction {
   public:
    ReducedLoss(const Reduced& reduced, Reduced::Point start) : reduced_(reduced) {
      move_to(std::move(start));
    }

    const Reduced::Point& present() const { return present_; }
    const Vector& point() const override { return present_.b; }
    const Vector& gradient() const override { return gradient_; }

    Vector hessian_times(const Columns& subset, const Vector& v) override {
      reduced_.design().runtime().poll();
      const Columns columns = gather(reduced_.columns(), subset);
      const Vector eta = present_.fitted.hessian.times(reduced_.design().times(columns, v));
      const Vector own = product(v, gather(reduced_.ridge(), subset));
      return plus_scaled(reduced_.design().dots(columns, eta), 1, own);
    }

    double change(const Vector& x) override {
      reduced_.design().runtime().poll();
      trial_ = reduced_.point(x);
      return reduced_.smooth_change(present_, trial_);
    }

    void accept() override {
      reduced_.score(trial_);
      move_to(std::move(trial_));
    }

    bool finished(Index iterations) override { return reduced_.finished(present_, iterations); }

   private:
    void move_to(Reduced::Point scored) {
      present_ = std::move(scored);
      gradient_ = reduced_.descent(present_);
      scale(-1, gradient_);
    }

    const Reduced& reduced_;
    Reduced::Point present_, trial_;
    Vector gradient_;
  };

  Problem problem_;
  FarsaOptions options_;
};

}  // namespace sievepath
