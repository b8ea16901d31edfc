// What R needs of Cox's model beside the fit. Each `settings` is a response as for fit_paths().
#include "bindings/from_r.h"
#include "fit/concordance.h"
#include "loss/cox.h"

using namespace sievepath;

namespace {

using Rcpp::Named;

Response survival_response(const Rcpp::List& settings, Index rows) {
  Response response = response_from(settings);
  for (const Vector* values : {&response.y, &response.weights, &response.survival.stop}) {
    check_length("the response", length(*values), rows);
  }
  return response;
}

// How many models' linear predictors to hold at once.
Index batch_size(Index rows) {
  constexpr Index kValues = Index{1} << 22, kLeast = 8;
  return std::max(kLeast, kValues / std::max(rows, Index{1}));
}

}  // namespace

// For each column of the sparse `beta`, the weighted mean of the linear predictor, and the log of
// the cumulative hazard at a linear predictor of 0. `knots` are the event times that are wanted, as
// positions from 0 among all of them, by stratum and then by time.
SEXP baseline_hazards(SEXP matrix, SEXP settings, SEXP wanted, SEXP session) {
  return guarded([&] {
    const MatrixView x(matrix), coefficients(field<SEXP>(wanted, "beta"));
    const std::vector<Coefficients> models = models_in(coefficients.data(), x.data());
    const Index rows = x.data().rows;
    const Response response = survival_response(settings, rows);
    const CoxLoss loss(response);
    const auto given = field<Rcpp::IntegerVector>(wanted, "knots");
    const Columns knots(given.begin(), given.end()), all_rows = sequence(rows);
    check_that(std::is_sorted(knots.begin(), knots.end()) && !knots.empty() && knots[0] >= 0 &&
                   knots.back() < loss.event_times(),
               "a knot is not an event time");
    const Runtime runtime = runtime_from(session);
    Rcpp::NumericMatrix log_hazard(static_cast<int>(length(knots)),
                                   static_cast<int>(length(models)));
    Rcpp::NumericVector center(length(models));
    double *const hazards = log_hazard.begin(), *const centers = center.begin();
    const Index batch = std::min(batch_size(rows), length(models));
    Vector links(batch * rows);
    for (Index first = 0; first < length(models); first += batch) {
      const Index count = std::min(batch, length(models) - first);
      x.source().predict(all_rows, {models.begin() + first, models.begin() + first + count},
                         runtime, links.data());
      runtime.for_ranges(count, static_cast<double>(rows), [&](Index begin, Index end) {
        for (Index m = begin; m < end; ++m) {
          runtime.poll();
          Vector eta = response.offset;
          kernels().axpy(rows, 1, links.data() + m * rows, eta.data());
          centers[first + m] = dot(eta, response.weights) / sum(response.weights);
          const Vector values = loss.log_cumulative_hazard(eta, knots);
          std::copy(values.begin(), values.end(), hazards + (first + m) * length(knots));
        }
      });
    }
    return Rcpp::List::create(Named("log.hazard") = log_hazard, Named("center") = center);
  });
}

// The loss of the offset alone, at the weights as they are given.
SEXP cox_null_loss(SEXP settings) {
  return guarded([&] {
    const Response response = survival_response(settings, Rf_xlength(field<SEXP>(settings, "y")));
    return Rcpp::wrap(CoxLoss(response).value(response.offset));
  });
}

// For each column of `links`, each row's weighted expected number of events.
SEXP expected_events(SEXP settings, SEXP links) {
  return guarded([&] {
    const Rcpp::NumericMatrix eta(links);
    const Response response = survival_response(settings, eta.nrow());
    const CoxLoss loss(response);
    Rcpp::NumericMatrix expected(eta.nrow(), eta.ncol());
    for (int m = 0; m < eta.ncol(); ++m) {
      Rcpp::checkUserInterrupt();
      const Vector values = loss.at({eta.column(m).begin(), eta.column(m).end()}).hessian.diagonal;
      std::copy(values.begin(), values.end(), expected.column(m).begin());
    }
    return expected;
  });
}

// For each column of `links`, the weight of the concordant pairs and of all pairs.
SEXP concordant_pairs(SEXP settings, SEXP links) {
  return guarded([&] {
    const Rcpp::NumericMatrix eta(links);
    check_that(std::isfinite(kernels().max_abs(eta.size(), eta.begin())), "a link is not finite");
    const Response response = survival_response(settings, eta.nrow());
    const Concordance concordance(response);
    Rcpp::NumericVector concordant(eta.ncol()), all(eta.ncol());
    for (int m = 0; m < eta.ncol(); ++m) {
      Rcpp::checkUserInterrupt();
      const Pairs pairs = concordance.count(eta.begin() + Index{m} * eta.nrow());
      concordant[m] = pairs.concordant;
      all[m] = pairs.all;
    }
    return Rcpp::List::create(Named("concordant") = concordant, Named("all") = all);
  });
}
