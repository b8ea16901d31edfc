#include "bindings/r_family.h"

#include <array>
#include <thread>

#include "loss/binomial.h"

namespace sievepath {
namespace {

// What R says of a family. Copying it touches no R object.
struct Definition {
  SEXP functions;
  bool convex, separable;
  std::thread::id r_thread = std::this_thread::get_id();
};

// A loss whose rows R evaluates. Outside the family's range its value is infinite and its residuals
// are NaN. R sees only the rows of positive weight, so the others may have any predictor.
class CallbackLoss : public Loss {
 public:
  CallbackLoss(const Response& given, const Definition& family)
      : Loss(given), family_(family), used_(sequence(length(given.y))) {
    keep_if(used_, [&](Index i) { return given.weights[i] > 0; });
    y_ = gather(given.y, used_);
    weights_ = gather(given.weights, used_);
    if (family.separable) logistic_.emplace(given);
  }

  double value(const Vector& eta) const override {
    for (const Evaluation& known : recent_) {
      if (known.eta == eta) return known.value;
    }
    return remember(eta, call("deviance", y_, gather(eta, used_)));
  }

  void differentiate(Fitted& fitted) const override {
    const Vector rows = call("derivatives", y_, gather(fitted.eta, used_));
    const Index n = length(used_);
    const bool valid = std::isfinite(remember(fitted.eta, rows));
    if (valid) check_length("derivatives", length(rows), 3 * n);
    fitted.residual.assign(fitted.eta.size(), 0);
    fitted.hessian.diagonal.assign(fitted.eta.size(), 0);
    for (Index k = 0; k < n; ++k) {
      fitted.residual[used_[k]] = weights_[k] * (valid ? rows[n + k] : std::nan(""));
      fitted.hessian.diagonal[used_[k]] =
          weights_[k] * (valid ? rows[2 * n + k] : curvature_bound());
    }
  }

  Vector means(const Vector& eta) const override { return for_scoring("held_out_means", eta); }
  Vector deviances(const Vector& eta) const override {
    return for_scoring("held_out_deviances", eta);
  }

  double intercept_guess(Index /*response*/) const override { return start().intercept; }
  double curvature_bound() const override { return start().curvature; }
  double unit() const override { return start().unit; }
  double curvature_rate() const override { return kInfinity; }
  bool has_range() const override { return true; }
  bool convex() const override { return family_.convex; }
  bool separated(const Vector& eta) const override {
    return logistic_ && logistic_->separated(eta);
  }

 private:
  struct Evaluation {
    Vector eta;
    double value = 0;
  };
  struct Start {
    double intercept, curvature, unit;
  };

  // An R error or interrupt leaves as a C++ exception, and guarded() resumes it.
  template <class... Vectors>
  Vector call(const char* name, const Vectors&... arguments) const {
    check_that(std::this_thread::get_id() == family_.r_thread, "a worker thread would call R");
    const Rcpp::Function function(field<SEXP>(family_.functions, name));
    return vector_from(function(Rcpp::NumericVector(arguments.begin(), arguments.end())...));
  }

  // The loss, from values that begin with the rows' deviances, or from none if `eta` is out of
  // range.
  double remember(const Vector& eta, const Vector& rows) const {
    const Index n = length(used_);
    check_that(rows.empty() || length(rows) >= n, "a family gave too few deviances");
    std::swap(recent_[0], recent_[1]);
    recent_[0] = {eta,
                  rows.empty() ? kInfinity : kernels().dot(n, rows.data(), weights_.data()) / 2};
    return recent_[0].value;
  }

  Vector for_scoring(const char* name, const Vector& eta) const {
    Vector values = call(name, response().y, eta);
    check_length(name, length(values), length(eta));
    return values;
  }

  // Found on demand, since rows that are only scored need not have a null model.
  const Start& start() const {
    if (!start_) {
      const Vector found = call("start", y_, weights_, gather<Vector>(response().offset, used_));
      check_length("start", length(found), 3);
      start_ = {found[0], found[1], found[2]};
    }
    return *start_;
  }

  Definition family_;
  Columns used_;
  Vector y_, weights_;                    // of the rows in use
  std::optional<BinomialLoss> logistic_;  // separation is the same for every link onto (0, 1)
  mutable std::optional<Start> start_;
  mutable std::array<Evaluation, 2> recent_;  // a line search asks for the loss at both its ends
};

Family by_calling_r(SEXP given) {
  const Definition definition{given, field<bool>(given, "convex"), field<bool>(given, "separable")};
  return {[definition](const Response& response) -> std::unique_ptr<Loss> {
    return std::make_unique<CallbackLoss>(response, definition);
  }};
}

}  // namespace

Family family_from(SEXP given) {
  if (Rf_isString(given)) return family_named(Rcpp::as<std::string>(given));
  const auto built_in = field<std::string>(given, "built.in");
  Family family = built_in.empty() ? by_calling_r(given) : family_named(built_in);
  if (const double scale = field<double>(given, "misfit.scale"); !std::isnan(scale)) {
    family.dispersion = {field<double>(given, "rows"), scale,
                         field<double>(given, "informative.rows")};
  }
  return family;
}

}  // namespace sievepath
