// The unpenalized refit of each support along a path, by which a model is chosen.
// See ALGORITHMS.md, "Choosing a model".
#pragma once

#include "design/single_copy.h"
#include "path/criterion.h"
#include "path/model.h"
#include "path/request.h"

namespace sievepath {

// Sets Model::refit_loss and Model::refit_separated. The support that the Criterion prefers is
// refitted exactly. One that is seen to lose gets an estimate, which also loses, or else NaN.
// Nothing is done unless Request::refit is set.
class SupportRefits {
 public:
  SupportRefits(const Problem& problem, const Request& request, NullScale scale)
      : problem_(problem),
        request_(request),
        scale_(scale),
        criterion_(problem, request.family, request.observations, scale.loss) {}

  // Called for each model that the path keeps, with the exact iterate and the solver that found it.
  // Estimates the refit by one Newton step, if the solver has kept a factor that gives it.
  void observe(Model& model, const Iterate& at, const Solver& solver);
  // False for a model so large that, with other columns to spare, it could be fitting any noise.
  bool compares(const Model& model) const { return criterion_.allows(model.size); }
  // Whether the last model observed is far larger than the one that looks best so far.
  bool is_past_choice(const Model& model);

  // Called once the path has ended, while its coefficients are still standardized. The models need
  // not have been observed. `single` may be that of the path's solver.
  void finish(std::vector<Model>& models, SharedCopy single = nullptr) const;

 private:
  Problem problem_;
  const Request& request_;
  NullScale scale_;
  Criterion criterion_;
  double least_score_ = kInfinity;     // of the models observed, without their refits
  double least_estimate_ = kInfinity;  // the same with their estimated refits
  Index leading_size_ = 0;
};

}  // namespace sievepath
