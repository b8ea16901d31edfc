#include "path/model.h"

namespace sievepath {

Model snapshot(const Problem& problem, const Iterate& at) {
  Model model;
  for (const Index j : at.working) {
    if (at.beta[j] != 0 && j != problem.design.intercept()) {
      model.columns.push_back(static_cast<int>(j));
    }
  }
  if (!std::is_sorted(model.columns.begin(), model.columns.end())) {
    std::sort(model.columns.begin(), model.columns.end());
  }
  model.values.reserve(model.columns.size());
  for (const int j : model.columns) model.values.push_back(at.beta[j]);
  model.intercept = at.beta.back();
  model.loss = std::max(problem.loss.value(at.fitted.eta), 0.0);
  return model;
}

}  // namespace sievepath
