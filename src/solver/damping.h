// Levenberg-Marquardt damping, which keeps Newton's steps finite where the Hessian is singular.
#pragma once

#include <algorithm>

namespace sievepath {

// A share of the Hessian's diagonal, at most 1, that grows while steps overshoot.
class Damping {
 public:
  explicit Damping(double least = 0) : least_(least), share_(least) {}

  double share() const { return share_; }
  // Whether it is as high as after a failed step.
  bool is_high() const { return share_ >= kAfterFailure; }
  // Takes the size of the last step: 1 if it was whole, and 0 if it failed.
  void adapt(double step_size) {
    if (step_size == 1) {
      share_ = std::max(share_ / kFactor, least_);
    } else if (step_size > 0) {
      share_ = std::clamp(kFactor * share_, kAfterShortStep, 1.0);
    } else {
      share_ = std::clamp(kFactor * kFactor * share_, kAfterFailure, 1.0);
    }
  }

 private:
  static constexpr double kFactor = 4, kAfterShortStep = 1e-4, kAfterFailure = 1e-3;

  double least_, share_;
};

}  // namespace sievepath
