// Between the scale of the data and the standardized scale that solvers work on.
#pragma once

#include <optional>

#include "path/audit.h"
#include "path/request.h"

namespace sievepath {

// Owns the loss and the penalty of a request, with its limits on the standardized scale.
class StandardizedProblem {
 public:
  // `scaling` is that of the original data, for which `design` may stand in.
  StandardizedProblem(const Design& design, const Response& response, const Request& request,
                      const Scaling& scaling);

  Problem problem() const { return {design_, *loss_, *penalty_, rescaling_.get(), penalty_.get()}; }

 private:
  const Design& design_;
  std::unique_ptr<Loss> loss_;
  std::unique_ptr<Rescaling> rescaling_;
  std::unique_ptr<Penalty> penalty_;
};

// Makes each variable's coefficients sum to zero over the classes, where the penalty leaves their
// common level free.
void centre_over_classes(const Request& request, Model& model);

// Puts a model's coefficients on the scale of the data. `penalty` has the limits on that scale.
void restore_scale(const Scaling& scaling, const PenaltySpec& penalty, Model& model);

// The reverse, for a model whose response had `y_center` taken off.
AuditedModel standardize(const Scaling& scaling, const Vector& y_center, Model model);

}  // namespace sievepath
