// The one place that says whether a model has converged. It knows no solver.
// See ALGORITHMS.md, "The certificate".
#pragma once

#include "certificate/conditions.h"
#include "certificate/decrement.h"

namespace sievepath {

struct Certificate {
  // The gap may be this many times eps. A kkt of eps alone allows it to be 2 eps.
  static constexpr double kGapLimit = 10;

  double kkt = kInfinity;
  // A bound on (objective - least objective) / objective. NaN under a nonconvex penalty.
  double gap = std::numeric_limits<double>::quiet_NaN();
  // The part of that which moving the unpenalized columns would gain, also where the gap is NaN.
  double unpenalized_gap = 0;
  std::optional<double> loss{};  // of the model, if the certificate needed it

  bool meets(double eps) const { return kkt <= eps && !(gap > kGapLimit * eps); }

  // The objective is quadratic in the error of unpenalized coefficients, so they are as accurate as
  // the others only once their gap is the square of the limit.
  static double unpenalized_goal(double eps) { return square(kGapLimit * eps); }
};

// The size of the problem, from the model with the intercept alone. Both are positive.
struct NullScale {
  double residual;  // the weighted root mean square of y - mu, which bounds |score| / norm
  double loss;
  bool stand_in = false;  // the intercept explains everything, so the two are arbitrary
};

class Certifier {
 public:
  Certifier(const Problem& problem, NullScale scale);

  // They refer to the certifier, which must outlive them.
  Conditions conditions(double lambda) const;
  // For a refit on a given support, with a ridge term or none.
  Conditions refit_conditions(double ridge) const {
    return Conditions::unpenalized(problem_, ridge, scale_.residual);
  }

  // Where some threshold is so small that `eps` of it may be lost in rounding: the conditions with
  // such thresholds raised until it is not. They guide solvers, and certify nothing.
  std::optional<Conditions> attainable_conditions(double lambda, double eps) const;

  // The certificate of `at`, which is exact, and whose largest violation over all columns is `kkt`.
  Certificate certify(const Iterate& at, double lambda, double kkt);
  // The certificate that `at` is the best fit on its working set.
  Certificate certify_refit(const Iterate& at, double ridge);

  // The least threshold of a penalized column, per unit of its norm and of lambda * alpha.
  // Infinite if no column is penalized.
  double least_weight() const { return least_weight_; }
  // What the gap is relative to: the objective, unless that is nearly zero.
  double objective_scale(const Iterate& at, double objective) const;

 private:
  bool is_unpenalized(double lambda) const { return lambda == 0 || penalized_.empty(); }
  Certificate as_solved(const Iterate& at, double lambda, double kkt);
  Certificate without_pins(const Iterate& at, const Conditions& conditions,
                           Certificate found) const;
  double pins(const Iterate& at) const;
  Certificate without_penalty(const Iterate& at, const Conditions& conditions, double kkt);
  double interpolation_gap(const Iterate& at, double objective) const;
  double kkt_error(const Iterate& at, const Conditions& conditions) const;
  double penalized_excess(const Iterate& at, const Conditions& conditions, double violation,
                          double objective) const;
  double shift_in_thresholds(const Conditions& conditions, double score_shift) const;
  double as_gap(const Iterate& at, double excess, double objective) const;

  Problem problem_;
  NullScale scale_;
  bool has_thresholds_;  // false for ridge and the exclusive lasso, which have no fixed ones
  Columns penalized_;    // arranged
  Vector weight_;        // each column's threshold, up to a factor that depends on lambda
  double least_weight_ = kInfinity;
  double norms_in_weights_ = 0;  // the violation if every distance were its column's norm
  DecrementMeter decrement_;
};

}  // namespace sievepath
