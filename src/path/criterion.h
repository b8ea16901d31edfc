// The criterion of `which = "auto"`. R/methods-auto.R evaluates the same one on the refits that the
// path returns, and the two must agree. See ALGORITHMS.md, "Choosing a model".
#pragma once

#include "path/model.h"

namespace sievepath {

struct SampleSize {
  double total = 0;         // of the weights: the log likelihood is minus this times the loss
  double n = 0;             // in the cost of a variable: the total, or for Cox's model the events
  double screened_out = 0;  // the columns that a first fit excluded, which were searched too
  double inflation = 1;     // the design effect or overdispersion, which divides the misfit
};

class Criterion {
 public:
  // `null_loss` is the loss of the intercept alone.
  Criterion(const Problem& problem, const Family& family, SampleSize sample, double null_loss)
      : n_(family.dispersion ? family.dispersion->rows : sample.n),
        responses_(static_cast<double>(problem.design.responses())),
        free_dispersion_(family.least_squares || family.dispersion),
        exact_fit_(kExactFit * null_loss),
        misfit_scale_((family.dispersion ? family.dispersion->scale : sample.total / sample.n) /
                      sample.inflation) {
    const Vector& factor = problem.penalty.spec().factor;
    const auto end = factor.begin() + problem.design.intercept();
    const auto count = [&](double value) {
      return static_cast<double>(std::count(factor.begin(), end, value)) / responses_;
    };
    const double forced = count(0);
    const double p = std::max(static_cast<double>(end - factor.begin()) / responses_ - forced -
                                  count(kInfinity) + sample.screened_out,
                              1.0);
    // Without groups, a variable can enter by its coefficient for any one response.
    const double choices = problem.penalty.spec().group.empty() ? p * responses_ : p;
    cost_of_selection_ = 2 * std::clamp(std::log(choices * choices / n_), 0.0, std::log(choices));
    // Columns that could fit every row leave no residual by which to judge a large model.
    const double rows = family.dispersion ? family.dispersion->informative : n_;
    most_variables_ = forced + (forced + p + 1 < rows ? p : rows / std::log(n_));
  }

  // True if the likelihood has a scale parameter, so that the deviance has units.
  bool free_dispersion() const { return free_dispersion_; }

  // False for a model too large to be compared.
  bool allows(ModelSize size) const {
    return static_cast<double>(size.variables) <= most_variables_;
  }

  // Minus twice the log likelihood at `loss`, up to a constant, plus the cost of the model's size.
  double score(double loss, ModelSize size) const {
    const double misfit =
        free_dispersion_ ? n_ * responses_ * std::log(std::max(loss, exact_fit_)) : 2 * n_ * loss;
    return misfit_scale_ * misfit + std::log(n_) * static_cast<double>(size.coefficients) +
           cost_of_selection_ * static_cast<double>(size.variables);
  }

 private:
  // A residual sum of squares below this share of the null model's is within the rounding error of
  // a Gram matrix. All such fits count as equally good.
  static constexpr double kExactFit = 1e-13;

  double n_, responses_;
  bool free_dispersion_;
  double exact_fit_;
  double misfit_scale_;
  double cost_of_selection_ = 0;  // of each variable, beyond BIC's cost of its coefficients
  double most_variables_ = 0;
};

}  // namespace sievepath
