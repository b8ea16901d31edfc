#include "solver/group/working_loss.h"

#include "solver/costs.h"
#include "solver/group/centring.h"

namespace sievepath {

Vector LossByProducts::hessian_times(const Columns& to, const Columns& from,
                                     const Vector& v) const {
  Vector eta(problem_.design.rows());
  products_.combine(from, v, eta);
  return products_.dots(to, hessian().times(eta));
}

double LossByProducts::product_cost(const Columns& columns) const {
  const Design& design = problem_.design;
  return cost::product(design, columns, &products_ != &design) +
         (hessian().coupling ? cost::kCoupledRow * static_cast<double>(design.rows()) : 0);
}

bool LossByProducts::move(const Columns& positions, const Vector& step, double allowed,
                          Vector& score) {
  const Loss& loss = problem_.loss;
  products_.combine(gather(at_.working, positions), step, trial_.eta = at_.fitted.eta);
  loss.differentiate(trial_);
  if (!(loss.divergence_bound(at_.fitted, trial_) <= allowed ||
        loss.divergence(at_.fitted, trial_) <= allowed)) {
    return false;
  }
  std::swap(at_.fitted, trial_);
  Vector& fall = trial_.residual;
  axpy(-1, at_.fitted.residual, fall);
  axpy(-1, products_.dots(at_.working, fall), score);
  if (can_centre(problem_.design, hessian(), at_.working))
    centre(score, problem_.design.responses());
  return true;
}

}  // namespace sievepath
