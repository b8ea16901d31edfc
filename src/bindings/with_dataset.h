// The data set that R's matrix and settings describe.
#pragma once

#include "bindings/from_r.h"

namespace sievepath {

// Calls use(dataset) on the matrix and settings, and returns its result, or else the column that
// made the data unusable.
template <class Use>
SEXP with_dataset(SEXP matrix, SEXP settings, SEXP session, Request::Purpose purpose, Use use) {
  return guarded([&]() -> SEXP {
    const Recycler recycler;
    const MatrixView view(matrix);
    check_dimensions(view.data(), settings);
    const Runtime runtime = runtime_from(session);
    Request request = request_from(settings, view.data());
    request.purpose = purpose;
    try {
      return use(Dataset(view.source(), response_from(settings), std::move(request), runtime));
    } catch (const BadColumn& bad) {
      return Rcpp::List::create(Rcpp::Named("bad.column") = static_cast<double>(bad.column + 1));
    }
  });
}

}  // namespace sievepath
