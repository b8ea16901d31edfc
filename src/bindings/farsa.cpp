// FaRSA on a function given by R callbacks.
#include "solver/farsa/farsa.h"

#include "bindings/from_r.h"

using namespace sievepath;

namespace {

// The callbacks have been wrapped in R to check what they return.
class RFunction : public SmoothFunction {
 public:
  RFunction(const Rcpp::List& callbacks, Vector start)
      : value_of_(callbacks["value"]),
        gradient_of_(callbacks["gradient"]),
        hessian_times_(callbacks["hessian"]),
        finished_(callbacks["finished"]),
        x_(std::move(start)),
        value_(Rcpp::as<double>(value_of_(x_))),
        gradient_(gradient_at(x_)) {}

  const Vector& point() const override { return x_; }
  const Vector& gradient() const override { return gradient_; }

  Vector hessian_times(const Columns& subset, const Vector& v) override {
    Vector whole(x_.size());
    scatter(v, subset, whole);
    return gather(sized("hessian", hessian_times_(x_, whole)), subset);
  }

  // Where the values are too close to subtract, the trapezoid rule on the gradients takes over.
  double change(const Vector& x) override {
    trial_ = x;
    trial_value_ = Rcpp::as<double>(value_of_(x));
    trial_gradient_.clear();
    if (!(std::abs(trial_value_ - value_) <= 1e-11 * std::abs(value_))) {
      return trial_value_ - value_;
    }
    trial_gradient_ = gradient_at(x);
    return dot(plus_scaled(gradient_, 1, trial_gradient_), plus_scaled(x, -1, x_)) / 2;
  }

  void accept() override {
    x_ = trial_;
    value_ = trial_value_;
    gradient_ = trial_gradient_.empty() ? gradient_at(x_) : trial_gradient_;
  }

  bool finished(Index iterations) override {
    return Rcpp::as<bool>(finished_(x_, value_, gradient_, static_cast<double>(iterations)));
  }

 private:
  // What a callback returned, which must have a value for each coordinate.
  Vector sized(const char* name, SEXP returned) const {
    check_length(name, Rf_xlength(returned), length(x_));
    return vector_from(returned);
  }
  Vector gradient_at(const Vector& x) const { return sized("gradient", gradient_of_(x)); }

  Rcpp::Function value_of_, gradient_of_, hessian_times_, finished_;
  Vector x_;
  double value_;
  Vector gradient_;
  Vector trial_, trial_gradient_;
  double trial_value_ = 0;
};

}  // namespace

SEXP minimize_farsa(SEXP callbacks, SEXP start, SEXP level, SEXP settings) {
  return guarded([&] {
    check_length("level", Rf_xlength(level), Rf_xlength(start));
    RFunction f(callbacks, vector_from(start));
    const Effort effort = farsa({f, vector_from(level), field<double>(settings, "tolerance")},
                                farsa_options_from(settings));
    return Rcpp::List::create(Rcpp::Named("par") = f.point(),
                              Rcpp::Named("inner") = static_cast<double>(effort.inner));
  });
}
