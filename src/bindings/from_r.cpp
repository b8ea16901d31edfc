#include "bindings/from_r.h"

#include "design/table_source.h"

namespace sievepath {
namespace {

// Slots can be assigned without any check, and a bad index would be a crash.
bool well_formed(const Data& x, Index stored) {
  if (x.start[0] != 0 || x.start[x.cols] > stored) return false;
  if (!std::is_sorted(x.start, x.start + x.cols + 1)) return false;
  bool ordered = true;
  for (Index j = 0; j < x.cols; ++j) {
    int last = -1;
    for (int e = x.start[j]; e < x.start[j + 1]; last = x.row[e++]) ordered &= x.row[e] > last;
    ordered &= last < x.rows;
  }
  return ordered;
}

Data sparse_view(const Rcpp::S4& matrix) {
  const SEXP dim = matrix.slot("Dim"), row = matrix.slot("i"), start = matrix.slot("p"),
             values = matrix.slot("x");
  const bool typed = TYPEOF(dim) == INTSXP && TYPEOF(row) == INTSXP && TYPEOF(start) == INTSXP &&
                     TYPEOF(values) == REALSXP && Rf_xlength(dim) == 2;
  if (typed) {
    const int* shape = INTEGER_RO(dim);
    const Data data{shape[0], shape[1], REAL_RO(values), 0, INTEGER_RO(row), INTEGER_RO(start)};
    if (data.rows >= 0 && data.cols >= 0 && Rf_xlength(start) == data.cols + 1 &&
        well_formed(data, std::min(Rf_xlength(row), Rf_xlength(values)))) {
      return data;
    }
  }
  throw std::runtime_error("a sparse matrix has invalid slots; see `methods::validObject()`.");
}

}  // namespace

void check_that(bool holds, const char* what) {
  if (holds) return;
  throw std::runtime_error(std::string("internal error: ") + what +
                           ". Please report this to the maintainers of sievepath.");
}

Index checked_count(const Rcpp::List& list, const char* name) {
  constexpr double kLargestExact = 0x1p53;
  const double value = field<double>(list, name);
  check_that(value >= 0 && value <= kLargestExact,
             (std::string("`") + name + "` is not a count").c_str());
  return static_cast<Index>(value);
}

void check_length(const char* name, Index found, Index expected) {
  const std::string what = std::string("`") + name + "` has length " + std::to_string(found) +
                           " where " + std::to_string(expected) + " is needed";
  check_that(found == expected, what.c_str());
}

SEXP optional_field(const Rcpp::List& list, const char* name) {
  return list.containsElementNamed(name) ? static_cast<SEXP>(list[name]) : R_NilValue;
}

Columns positions_from(SEXP numbers, Index count) {
  Columns positions;
  for (const int number : Rcpp::IntegerVector(numbers)) {
    check_that(number >= 1 && number <= count, "a row, a column or an id does not exist");
    positions.push_back(number - 1);
  }
  return positions;
}

MatrixView::MatrixView(SEXP matrix) {
  if (Rf_isS4(matrix) || Rf_isReal(matrix)) {
    data_ = Rf_isS4(matrix)
                ? sparse_view(matrix)
                : Data{Rf_nrows(matrix), Rf_ncols(matrix), REAL_RO(matrix), Rf_nrows(matrix)};
    source_ = make_source(data_);
    return;
  }
  const bool is_table = Rf_inherits(matrix, "sievepath_table");
  source_ = is_table ? std::shared_ptr<Source>(make_table_source(table_from(matrix)))
                     : store_from(matrix);
  data_ = {source_->rows(), source_->cols()};
}

Runtime runtime_from(const Rcpp::List& session) {
  select_kernels(chosen<KernelChoice>(
      session, "kernels",
      {{"auto", KernelChoice::kFastest}, {"portable", KernelChoice::kPortable}}));
  SEXP progress = session["progress"];
  const auto heartbeat = [progress](Index models) {
    Rcpp::unwindProtect([](void*) { return R_CheckUserInterrupt(), R_NilValue; }, nullptr);
    if (Rf_isNull(progress)) return;
    Rcpp::Function{progress}(static_cast<double>(models));
  };
  const int threads = field<int>(session, "threads");
  check_that(threads >= 1, "`threads` is less than 1");
  return Runtime(threads, heartbeat);
}

}  // namespace sievepath
