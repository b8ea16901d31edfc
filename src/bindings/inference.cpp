// Intervals and tests.
#include "bindings/with_dataset.h"
#include "fit/information.h"

namespace sievepath {

// `at` has a `model`, and the `others` to adjust for besides its columns.
SEXP column_information(SEXP matrix, SEXP settings, SEXP at, SEXP session) {
  const auto describe = [&](const Dataset& dataset) {
    const ModelShape shape = shape_of(dataset);
    const std::optional<Model> model = model_from(at, "model", shape);
    check_that(model && shape.responses == 1 && !dataset.whole().bases, "`model` is not usable");
    Columns others;
    for (const int j : field<std::vector<int>>(at, "others")) {
      check_that(j >= 1 && j <= shape.columns, "`others` are not columns of `X`");
      others.push_back(j - 1);
    }
    const Information found = information_at(dataset, *model, others);
    Rcpp::IntegerVector adjusting(found.adjusting.begin(), found.adjusting.end());
    for (int& j : adjusting) ++j;
    return Rcpp::List::create(
        Rcpp::Named("loss") = found.loss, Rcpp::Named("adjusting") = adjusting,
        Rcpp::Named("own.step") = found.own_step, Rcpp::Named("joint.step") = found.joint_step,
        Rcpp::Named("variance") = found.variance);
  };
  return with_dataset(matrix, settings, session, Request::Purpose::kAudit, describe);
}

}  // namespace sievepath
