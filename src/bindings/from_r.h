// R's objects as the core's.
#pragma once

#include <optional>

#include "design/column_store.h"
#include "design/table.h"
#include "exports.h"
#include "fit/folds.h"
#include "io/mapped_file.h"

namespace sievepath {

// The number of columns that a model may use, and of its intercepts.
struct ModelShape {
  Index columns, responses;
};

ModelShape shape_of(const Request& request, Index data_columns, Index responses);
inline ModelShape shape_of(const Dataset& dataset) {
  return shape_of(dataset.request(), dataset.source().cols(), dataset.design().responses());
}

inline Vector vector_from(const Rcpp::NumericVector& values) {
  return {values.begin(), values.end()};
}

template <class T>
T field(const Rcpp::List& list, const char* name) {
  return Rcpp::as<T>(list[name]);
}
template <>
inline Vector field<Vector>(const Rcpp::List& list, const char* name) {
  return vector_from(list[name]);
}
inline Index count_field(const Rcpp::List& list, const char* name) {
  return static_cast<Index>(field<double>(list, name));
}

template <class Choice>
using Choices = std::initializer_list<std::pair<const char*, Choice>>;

template <class Choice>
Choice named(const std::string& given, Choices<Choice> table) {
  for (const auto& [label, choice] : table) {
    if (given == label) return choice;
  }
  throw std::runtime_error("unknown choice \"" + given + "\"");
}

template <class Choice>
Choice chosen(const Rcpp::List& list, const char* name, Choices<Choice> table) {
  return named(field<std::string>(list, name), table);
}

// NULL if the list lacks it.
SEXP optional_field(const Rcpp::List& list, const char* name);
// Positions from 0, out of R's, which must not exceed `count`.
Columns positions_from(SEXP numbers, Index count);

// A count that is neither missing nor negative, and that a double holds exactly.
Index checked_count(const Rcpp::List& list, const char* name);

// The store of a design's `values`; see as_design().
std::shared_ptr<ColumnStore> store_from(SEXP values);
// The same if they are a table. It reads them in place.
std::shared_ptr<Table> table_from(const Rcpp::List& values);

// A design's `values`, viewed in place.
class MatrixView {
 public:
  explicit MatrixView(SEXP matrix);
  // Only the shape, unless they are a sparse matrix or one of doubles.
  const Data& data() const { return data_; }
  Source& source() const { return *source_; }

 private:
  std::shared_ptr<Source> source_;
  Data data_;
};

// A view of each column of `beta`, which has a row for each column of `x`.
std::vector<Coefficients> models_in(const Data& beta, const Data& x);

// Also selects the kernels.
Runtime runtime_from(const Rcpp::List& session);
Response response_from(const Rcpp::List& settings);
Request request_from(const Rcpp::List& settings, const Data& x);
Measure measure_named(const std::string& name);
FoldPlan fold_plan_from(const Rcpp::List& folds, const Dataset& dataset);
// The model in a field of `list`, for a matrix of `cols` columns. Nothing if the field is NULL or
// absent.
std::optional<Model> model_from(const Rcpp::List& list, const char* name, ModelShape shape);
// From NULL, or a list of the models `last` and `held.from`.
std::optional<PathEnd> path_end_from(SEXP end, ModelShape shape);
PenaltySpec penalty_from(const Rcpp::List& settings);
FarsaOptions farsa_options_from(const Rcpp::List& control);

// The core trusts its lengths and indices, so each entry point checks them first. R has already
// checked the user's input: these throw only after a slip in the package's own R code.
void check_that(bool holds, const char* what);
void check_length(const char* name, Index found, Index expected);
void check_dimensions(const Data& x, const Rcpp::List& settings);

// Runs `body`, and words what it throws for R, without a call.
template <class Body>
SEXP guarded(Body body) {
  try {
    const Rcpp::RObject result(static_cast<SEXP>(body()));
    verify_mapped_reads();
    return result;
  } catch (const std::bad_alloc&) {
    throw Rcpp::exception("not enough memory for this request.", false);
  } catch (const std::runtime_error& error) {
    throw Rcpp::exception(error.what(), false);
  }
}

}  // namespace sievepath
