#include "problem/problem.h"

namespace sievepath {

Columns Problem::eligible_columns() const {
  Columns all = sequence(design.cols());
  keep_if(all, [&](Index j) { return is_eligible(j); });
  return all;
}

void Problem::evaluate(Iterate& at) const {
  if (at.exact) return;
  predict(at.working, gather(at.beta, at.working), at.fitted.eta);
  loss.differentiate(at.fitted);
  update_scores(at);
  at.exact = true;
}

double Problem::objective(const Iterate& at, double lambda) const {
  return loss.value(at.fitted.eta) + penalty.total(at.working, gather(at.beta, at.working), lambda);
}

}  // namespace sievepath
