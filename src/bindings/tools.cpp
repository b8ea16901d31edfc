// The smaller entry points. They share a file because each one that includes Rcpp adds seconds to
// an install.
#include "bindings/from_r.h"
#include "bindings/r_family.h"
#include "design/source.h"
#include "io/libsvm.h"

using namespace sievepath;

using Rcpp::Named;

std::vector<Coefficients> sievepath::models_in(const Data& beta, const Data& x) {
  check_that(beta.sparse(), "the coefficients are not a sparse matrix");
  if (beta.rows != x.cols) throw std::runtime_error("`X` does not match the coefficients.");
  std::vector<Coefficients> models;
  for (Index m = 0; m < beta.cols; ++m) {
    const int first = beta.start[m];
    models.push_back({0, beta.start[m + 1] - first, beta.row + first, beta.values + first});
  }
  return models;
}

// `beta` is sparse, without the intercept's row.
SEXP predict_links(SEXP matrix, SEXP beta, SEXP intercepts, SEXP session) {
  return guarded([&] {
    const MatrixView x(matrix), coefficients(beta);
    std::vector<Coefficients> models = models_in(coefficients.data(), x.data());
    const Vector constants = vector_from(intercepts);
    check_length("intercepts", length(constants), length(models));
    for (Index m = 0; m < length(models); ++m) models[m].intercept = constants[m];
    Rcpp::NumericMatrix links(
        Rcpp::no_init(static_cast<int>(x.data().rows), static_cast<int>(length(models))));
    x.source().predict(sequence(x.data().rows), models, runtime_from(session), links.begin());
    return links;
  });
}

namespace {

// `rows` is a result of core_rows().
Response checked_response(SEXP rows) {
  Response response = response_from(rows);
  check_length("y", length(response.y), length(response.weights));
  check_that(!response.y.empty(), "there are no rows");
  return response;
}

}  // namespace

// The mean of a measure for each model, whose linear predictors follow one another in `links`.
SEXP score_links(SEXP rows, SEXP links, SEXP measure, SEXP session) {
  return guarded([&] {
    const Recycler recycler;
    const Runtime runtime = runtime_from(session);
    Response response = checked_response(rows);
    const Index size = length(response.y);
    const Scorer scorer(family_from(field<SEXP>(rows, "family")), std::move(response));
    const Measure wanted = measure_named(Rcpp::as<std::string>(measure));
    const Rcpp::NumericVector eta(links);
    Rcpp::NumericVector means(eta.size() / size);
    for (Index m = 0; m < means.size(); ++m) {
      runtime.poll();
      means[m] = scorer.mean(wanted, eta.begin() + m * size);
    }
    return means;
  });
}

SEXP units_of_y(SEXP rows) {
  return guarded([&] {
    const Response response = checked_response(rows);
    const std::unique_ptr<Loss> loss = family_from(field<SEXP>(rows, "family")).loss_of(response);
    return Rcpp::List::create(Named("coefficient") = loss->coefficient_unit(),
                              Named("curvature") = loss->curvature_unit());
  });
}

// Z' v and diag(Z' W Z), for the design that the settings describe.
SEXP column_scores(SEXP matrix, SEXP settings, SEXP vectors, SEXP session) {
  return guarded([&] {
    const MatrixView x(matrix);
    const Runtime runtime = runtime_from(session);
    check_length("weights", length(field<Vector>(settings, "weights")), x.data().rows);
    const std::unique_ptr<Design> design = x.source().standardize(
        field<Vector>(settings, "weights"),
        {field<bool>(settings, "intercept"), field<bool>(settings, "standardize")}, runtime);
    const Columns columns = sequence(x.data().cols);
    const auto by_column = [&](const char* name, auto product) {
      const auto given = field<Rcpp::NumericMatrix>(vectors, name);
      check_length(name, given.nrow(), x.data().rows);
      Rcpp::NumericMatrix result(static_cast<int>(length(columns)), given.ncol());
      for (int k = 0; k < given.ncol(); ++k) {
        const Vector v(given.column(k).begin(), given.column(k).end());
        const Vector values = ((*design).*product)(columns, v);
        std::copy(values.begin(), values.end(), result.column(k).begin());
      }
      return result;
    };
    return Rcpp::List::create(Named("dots") = by_column("dots", &Design::dots),
                              Named("squares") = by_column("squares", &Design::squares));
  });
}

// A penalty's prox at v and, if it is convex, the Jacobian there. The property tests call this.
SEXP proximal_map(SEXP settings, SEXP v, SEXP step, SEXP lambda) {
  return guarded([&] {
    PenaltySpec spec = penalty_from(settings);
    check_length("v", Rf_xlength(v), length(spec.factor) - 1);  // without the intercept
    spec.curvature.assign(spec.factor.size(), 1);
    const std::unique_ptr<Penalty> penalty = make_penalty(std::move(spec));
    const int count = Rf_length(v);
    Columns columns = sequence(count);
    penalty->arrange(columns);
    const Vector argument = gather(vector_from(v), columns), steps(count, Rf_asReal(step));
    Vector x(count);
    scatter(penalty->prox(columns, argument, steps, Rf_asReal(lambda)), columns, x);
    const BlockMatrix derivative = penalty->jacobian(columns, argument, steps, Rf_asReal(lambda));
    Rcpp::NumericMatrix jacobian(count, count);
    for (Index k = 0; k < count; ++k) {
      Vector unit(count);
      unit[k] = 1;
      const Vector image = derivative.times(unit);
      for (Index i = 0; i < count; ++i) jacobian(columns[i], columns[k]) = image[i];
    }
    return Rcpp::List::create(Named("x") = x, Named("jacobian") = jacobian);
  });
}

// `next_bytes` returns the file piece by piece. `choose_shape` is given the highest index and
// whether 0 occurs, and returns the first index and the number of columns.
SEXP parse_libsvm(SEXP next_bytes, SEXP largest_index, SEXP choose_shape) {
  return guarded([&] {
    LibsvmParser parser(static_cast<Index>(Rf_asReal(largest_index)));
    const Rcpp::Function read(next_bytes);
    for (Rcpp::RawVector bytes = read(); bytes.size() > 0; bytes = read()) {
      parser.feed(
          {reinterpret_cast<const char*>(bytes.begin()), static_cast<std::size_t>(bytes.size())});
    }
    parser.finish();
    const Rcpp::IntegerVector shape = Rcpp::Function(choose_shape)(
        static_cast<double>(parser.top_index()), parser.has_index_zero());
    check_length("shape", shape.size(), 2);
    check_that(shape[0] == 0 || (shape[0] == 1 && !parser.has_index_zero()),
               "the first index is wrong");
    check_that(shape[1] >= 0 && (parser.entries() == 0 || parser.top_index() - shape[0] < shape[1]),
               "an index lies beyond the last column");
    Rcpp::IntegerVector start(shape[1] + R_xlen_t{1}), row(Rcpp::no_init(parser.entries()));
    Rcpp::NumericVector value(Rcpp::no_init(parser.entries()));
    parser.to_columns(shape[0], shape[1], start.begin(), row.begin(), value.begin());
    return Rcpp::List::create(Named("i") = row, Named("p") = start, Named("x") = value,
                              Named("y") = parser.labels());
  });
}
