// A loss: half the weighted deviance of a linear predictor, the weights summing to 1. It is never
// negative, which the certificate relies on. See ALGORITHMS.md, "Notation".
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "loss/hessian.h"

namespace sievepath {

enum class Ties { kEfron, kBreslow };

// Row i is at risk at the times in (start[i], stop[i]]. Empty except for Cox's model.
struct Survival {
  Vector start;  // empty if every row is at risk from the beginning
  Vector stop;
  std::vector<int> stratum;
  Ties ties = Ties::kEfron;
};

// A number for each row. If all are zero, they take no memory.
class Offset {
 public:
  explicit Offset(Index zeros) : count_(zeros) {}
  Offset(Vector values) : count_(length(values)), values_(std::move(values)) {}

  Index size() const { return count_; }
  double operator[](Index i) const { return values_.empty() ? 0 : values_[i]; }
  operator Vector() const { return values_.empty() ? Vector(count_) : values_; }
  // The numbers without a copy: its own, or else zeros that it writes to `room`.
  const Vector& in(Vector& room) const {
    if (!values_.empty()) return values_;
    room.resize(count_);
    std::fill(room.begin(), room.end(), 0.0);  // unlike assign(), in bulk
    return room;
  }

 private:
  Index count_;
  Vector values_;
};

// One value for each row, and with several responses, all rows of one after all of another. Each
// response has the same weights.
struct Response {
  Vector y, weights;
  Offset offset{0};
  Index count = 1;  // of responses
  Survival survival{};
  // That of a family that has one, such as Huber's delta. NaN until a pilot has found it.
  double parameter = 0;

  Index rows() const { return length(y) / count; }
  // The chosen rows of every response.
  Response part(const Columns& chosen) const;
};

// A linear predictor, offset included, with the loss's derivatives there.
struct Fitted {
  Vector eta;
  Vector residual;  // minus the gradient in eta: w (y - mu) only for a canonical link
  Hessian hessian;
};

// Everything that the core knows about a family. A new one overrides the pure virtual functions,
// and those of the others whose default does not hold for it.
class Loss {
 public:
  // `response` must outlive the loss.
  explicit Loss(const Response& response) : response_(response) {}
  virtual ~Loss() = default;

  const Response& response() const { return response_; }

  virtual double value(const Vector& eta) const = 0;
  // Sizes and fills the residual and the Hessian: the derivatives of value() at fitted.eta, exact
  // unless has_corners(). They are zero in rows of weight zero. A plain loop will do, without any
  // kernel.
  virtual void differentiate(Fitted& fitted) const = 0;
  // Each row's mean and unweighted deviance, by which held-out rows are scored. They are finite.
  virtual Vector means(const Vector& eta) const = 0;
  virtual Vector deviances(const Vector& eta) const = 0;
  // A start for a response's intercept: its fit, if there is no offset.
  virtual double intercept_guess(Index response) const = 0;
  // The largest second derivative in eta of any row's half deviance, before weighting. It may
  // depend on y. If there is none, a typical value, and R's `bounded.curvature` must be FALSE.
  virtual double curvature_bound() const = 0;

  // When no row's predictor moves by more than t, the log of the curvature in any direction changes
  // by at most this times t. It is 0 for least squares, and infinite if there is no such bound.
  virtual double curvature_rate() const { return 1; }
  bool quadratic() const { return curvature_rate() == 0; }
  // The same between two predictors, where it may be finite even if it is not everywhere.
  virtual double rate_between(const Vector& /*eta*/, const Vector& /*other*/) const {
    return curvature_rate();
  }
  // True if the curvature jumps to zero. The Hessian has a small stand-in there, and a step that is
  // too long is best ended at its minimum.
  virtual bool has_corners() const { return false; }
  // True if the loss is infinite at some predictors; see solver/range.h.
  virtual bool has_range() const { return false; }
  // False if every set of columns has a minimizer; see path/separation.h.
  virtual bool can_diverge() const { return !quadratic(); }
  // The size of a typical residual, if that has the units of y, and otherwise 1.
  virtual double scale_of_y() const { return 1; }
  // The units that y gives to a coefficient and to the curvature. Penalties take them out of their
  // own constants; see PenaltySpec. Least squares keeps the elastic net of ncvreg, which does not.
  virtual double coefficient_unit() const { return 1; }
  virtual double curvature_unit() const { return 1; }
  // A robust loss lowers those of its `deviances` that are outliers, and returns true. They are as
  // large under every model, and so say nothing of how well two models can be told apart.
  virtual bool cap_outliers(Vector& /*deviances*/) const { return false; }
  // True if deviances() under different values of Response::parameter can be compared.
  virtual bool compares_parameters() const { return false; }
  // False if a row has no deviance of its own. Held-out rows are then scored by the loss of all
  // rows less that of the others.
  virtual bool sums_over_rows() const { return true; }
  // Replaces a Hessian that is too noisy for standard errors by an estimate of its expectation.
  virtual void average_curvature(Fitted& /*fitted*/) const {}
  // False if a stationary point need not be a minimum. The Hessian is then a positive stand-in.
  virtual bool convex() const { return true; }
  // False if the Hessian has a coupling.
  virtual bool diagonal_hessian() const { return true; }
  // True if adding one number to all of a row's predictors changes nothing.
  virtual bool over_classes() const { return false; }
  // The size of a typical linear predictor, to which published absolute constants are relative.
  virtual double unit() const { return 1; }
  // True if `eta` proves that the loss has no finite minimizer.
  virtual bool separated(const Vector& /*eta*/) const { return false; }

  Fitted at(Vector eta) const {
    Fitted fitted{std::move(eta), {}, {}};
    differentiate(fitted);
    return fitted;
  }

  // How far the loss at `to` lies above its tangent at `from`. Unlike a difference of values, this
  // stays accurate for the tiny last steps of a solver.
  virtual double divergence(const Fitted& from, const Fitted& to) const;
  // An upper bound on that, which needs no logarithms. See ALGORITHMS.md, "The default solver".
  double divergence_bound(const Fitted& from, const Fitted& to) const;
  // An upper bound on the factor by which the curvature differs between two predictors.
  double curvature_ratio(const Vector& eta, const Vector& other) const;
  // The weighted root mean square of residual / w. No score exceeds this times its column's norm.
  double residual_size(const Vector& residual) const;
  // The Hessian, with no row's curvature lost in the rounding of the others. Where rows are fitted
  // all but perfectly, Newton's method would otherwise divide rounding error by nearly zero.
  Hessian floored_hessian(const Fitted& fitted) const;

 protected:
  Observations observations(const Vector& eta) const {
    return {length(eta), response_.y.data(), response_.weights.data(), eta.data()};
  }
  double mean_response() const { return dot(response_.weights, response_.y); }

  // f(y, eta) for each row.
  template <class Function>
  Vector by_row(Vector eta, Function f) const {
    for (Index i = 0; i < length(eta); ++i) eta[i] = f(response_.y[i], eta[i]);
    return eta;
  }

 private:
  const Response& response_;
};

// How criteria treat an unknown dispersion. See ALGORITHMS.md, "Family objects".
struct Dispersion {
  double rows;         // the criterion's n: the trials within a row tell nothing of the dispersion
  double scale;        // the factor on n log(deviance)
  double informative;  // the rows that a model cannot fit merely by driving their means to zero
};

// What a pilot estimates from a fitted predictor. Any of them may be null. See fit/pilot.h.
struct Estimators {
  using Estimator = double (*)(const Response&, const Vector& eta);
  // Response::parameter. NaN if the data do not determine it, for the reason `without_parameter`.
  Estimator parameter = nullptr;
  // Minus twice the mean log likelihood at Response::parameter, which compares its values.
  Estimator misfit = nullptr;
  // The factor by which criteria divide the deviance, or with a Dispersion, its logarithm.
  Estimator dispersion = nullptr, excess = nullptr;
  const char* without_parameter = "";
  // Throws std::runtime_error if a Response::parameter that was given cannot be fitted.
  void (*check_parameter)(const Response&) = nullptr;
};

struct Family {
  std::function<std::unique_ptr<Loss>(const Response&)> loss_of;
  // If so, the offset and the mean can be taken off the response, and the data compressed.
  bool least_squares = false;
  Estimators estimators{};
  // If the loss depends only on y - eta: a typical y, to be taken off so that no digits are lost.
  double (*centre_of)(const Response&) = nullptr;
  std::optional<Dispersion> dispersion{};  // nothing if it is known, or for least squares
};

// Throws std::runtime_error for an unknown name.
Family family_named(const std::string& name);

// A mean that would be 0 or 1 is moved in by this much, so that its link is finite.
constexpr double kLeastMean = 1e-10;

}  // namespace sievepath
