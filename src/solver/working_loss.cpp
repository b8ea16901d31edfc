#include "solver/working_loss.h"

#include "solver/move.h"

namespace sievepath {

const Products& WorkingLoss::approximate(const Columns& columns) const {
  const Products* const held = has_single() ? single_->hold(columns) : nullptr;
  if (!held) return design();
  problem_.note(Method::kSinglePrecision);
  return *held;
}

void WorkingLoss::start(Iterate& at, double lambda) {
  at_ = &at;
  repeated_ = std::exchange(lambda_, lambda) == lambda && at.working == working_;
  products_ = repeated_ ? &design() : &approximate(working_ = at.working);
  by_gram_ = false;
}

void WorkingLoss::try_shared_gram() {
  if (repeated_ || !problem_.loss.quadratic() || design().responses() == 1) return;
  if (!gram_) gram_.emplace(design(), problem_.loss.response().weights);
  by_gram_ = gram_->hold(working_);
  if (by_gram_) problem_.note(Method::kSharedGram);
}

void WorkingLoss::earn(Index products) {
  if (gram_) gram_->earn(static_cast<double>(products) * cost_by_products(working_));
}

Vector WorkingLoss::hessian_times(const Columns& to, const Columns& from, const Vector& v) const {
  if (by_gram_) return gram_->times(to, from, v);
  Vector eta(design().rows());
  products_->combine(from, v, eta);
  return products_->dots(to, hessian().times(eta));
}

double WorkingLoss::cost_by_products(const Columns& columns) const {
  return cost::product(design(), columns, products_ != &design()) + cost::coupling(problem_);
}

double WorkingLoss::product_cost(const Columns& columns) const {
  return by_gram_ ? gram_->product_cost(columns) : cost_by_products(columns);
}

double WorkingLoss::least_damping() const {
  constexpr double kGramRounding =
      1e-6;  // it can leave the matrix indefinite, but hardly by so much
  return by_gram_ ? kGramRounding : 0;
}

bool WorkingLoss::move(const Columns& positions, const Vector& step, double gain, Vector& score) {
  const Columns columns = gather(working_, positions);
  if (by_gram_) {
    const Vector fall = gram_->times(working_, columns, step);
    const Vector scaled = product(gather(design().scaling().norm, columns), step);
    const double curvature =
        dot(gather(fall, positions), step) + least_damping() * dot(scaled, scaled);
    if (!is_descent(curvature / 2, gain)) return false;
    axpy(-1, fall, score);
    return true;
  }
  Fitted& trial = at_->spare;
  products_->combine_onto(at_->fitted.eta, columns, step, trial.eta);
  problem_.loss.differentiate(trial);
  if (!is_descent(problem_.loss, at_->fitted, trial, gain)) return false;
  std::swap(at_->fitted, trial);
  Vector& fall = trial.residual;
  axpy(-1, at_->fitted.residual, fall);
  axpy(-1, products_->dots(working_, fall), score);
  return true;
}

}  // namespace sievepath
