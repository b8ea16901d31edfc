// Where the path of a nonconvex penalty jumps. See ALGORITHMS.md, "Jumps".
#pragma once

#include "certificate/certificate.h"

namespace sievepath {

// Is shown the models of a path in turn.
class JumpWatch {
 public:
  // Whether the models on the line from the last one shown to `at` are far from stationary at the
  // lambdas in between. `at` is exact and stationary at `lambda`.
  bool jumps_to(const Problem& problem, const Certifier& certifier, const Iterate& at,
                double lambda);

 private:
  // Of the last model. `support_` is increasing, and has the unpenalized columns too.
  Columns support_;
  Vector beta_, score_, residual_;
  double lambda_ = 0;
};

}  // namespace sievepath
