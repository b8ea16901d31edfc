// Fitting a path and its folds.
#include "bindings/from_r.h"
#include "core/knob.h"
#include "design/predictor.h"
#include "path/dataset.h"

namespace sievepath {
namespace {

using Rcpp::Named;

const char* stop_name(Stop stop) {
  switch (stop) {
    case Stop::kDfmax: return "dfmax";
    case Stop::kSaturated: return "saturated";
    case Stop::kRank: return "rank";
    case Stop::kIterations: return "max.iter";
    case Stop::kPrecision: return "precision";
    case Stop::kNoFixedPoint: return "no solution";
    case Stop::kCompleted: break;
  }
  return "completed";
}

template <class Item, class Value>
Rcpp::NumericVector each(const std::vector<Item>& items, Value value) {
  Rcpp::NumericVector values(length(items));
  for (Index i = 0; i < length(items); ++i) values[i] = static_cast<double>(value(items[i]));
  return values;
}

// The slots of a sparse matrix with the intercept in its first row. Empties the models.
Rcpp::List coefficient_slots(std::vector<Model>& models) {
  Index total = 0;
  for (const Model& model : models) total += length(model.columns) + (model.intercept != 0);
  if (total > std::numeric_limits<int>::max()) {
    throw std::runtime_error("the path has more non-zeros than a sparse matrix can hold; lower `nlambda`.");
  }
  Rcpp::IntegerVector row(Rcpp::no_init(total)), start(length(models) + 1);
  Rcpp::NumericVector value(Rcpp::no_init(total));
  int next = 0;
  for (Index m = 0; m < length(models); ++m) {
    const Model model = std::move(models[m]);
    if (model.intercept != 0) row[next] = 0, value[next++] = model.intercept;
    for (Index k = 0; k < length(model.columns); ++k) {
      row[next] = model.columns[k] + 1, value[next++] = model.values[k];
    }
    start[m + 1] = next;
  }
  return Rcpp::List::create(Named("i") = row, Named("p") = start, Named("x") = value);
}

Rcpp::List trace_to_r(const std::vector<Trace::Point>& points) {
  using Point = Trace::Point;
  return Rcpp::List::create(
      Named("model") = each(points, [](const Point& p) { return p.model + 1; }),
      Named("objective") = each(points, [](const Point& p) { return p.objective; }),
      Named("residual") = each(points, [](const Point& p) { return p.residual; }),
      Named("seconds") = each(points, [](const Point& p) { return p.seconds; }));
}

Rcpp::List path_to_r(Path path, const Scaling& scaling) {
  const std::vector<Model>& models = path.models;
  const Rcpp::NumericVector norm(scaling.norm.begin(), scaling.norm.end() - 1);
  Rcpp::NumericVector spread(norm.size());
  for (Index j = 0; j < norm.size(); ++j) spread[j] = norm[j] > 0 ? norm[j] / scaling.factor[j] : 0;
  Rcpp::List result = Rcpp::List::create(
      Named("lambda") = each(models, [](const Model& m) { return m.lambda; }),
      Named("nvars") = each(models, [](const Model& m) { return m.columns.size(); }),
      Named("loss") = each(models, [](const Model& m) { return m.loss; }),
      Named("kkt") = each(models, [](const Model& m) { return m.kkt(); }),
      Named("separated") = each(models, [](const Model& m) { return m.separated; }),
      Named("iter") = each(models, [](const Model& m) { return m.effort.iterations; }),
      Named("inner") = each(models, [](const Model& m) { return m.effort.inner; }),
      Named("rounds") = each(models, [](const Model& m) { return m.rounds; }),
      Named("dimension") = each(models, [](const Model& m) { return m.largest_set; }),
      Named("stop") = stop_name(path.stop), Named("null.loss") = path.null_loss,
      Named("lambda.max") = path.lambda_max, Named("trace") = trace_to_r(path.trace.points()),
      Named("norm") = norm, Named("spread") = spread, Named("beta") = R_NilValue);
  result["beta"] = coefficient_slots(path.models);
  return result;
}

struct Fold {
  Columns rows;
  Vector links;  // of those rows, for each certified model
  Vector lambda;
  Stop stop = Stop::kCompleted;
};

Rcpp::List fit_folds(const Dataset& dataset, const Data& data, const Rcpp::List& held_out,
                     const Vector& lambda, double eps, const Runtime& runtime) {
  std::vector<Fold> folds(held_out.size());
  for (Index f = 0; f < length(folds); ++f) {
    for (const int i : Rcpp::IntegerVector(held_out[f])) folds[f].rows.push_back(i - 1);
  }
  runtime.for_tasks(length(folds), [&](Index f) {
    Fold& fold = folds[f];
    const Path path = dataset.fit_without(fold.rows, lambda);
    std::vector<Coefficients> models;
    for (const Model& m : path.models) {
      if (!(m.kkt() <= eps)) break;
      models.push_back({m.intercept, length(m.columns), m.columns.data(), m.values.data()});
      fold.lambda.push_back(m.lambda);
    }
    fold.stop = path.stop;
    fold.links.resize(fold.rows.size() * models.size());
    linear_predictors(data, fold.rows, models, runtime, fold.links.data());
  });
  Rcpp::List results(length(folds));
  for (Index f = 0; f < length(folds); ++f) {
    const Fold fold = std::move(folds[f]);
    results[f] = Rcpp::List::create(Named("links") = fold.links, Named("lambda") = fold.lambda,
                                    Named("stop") = stop_name(fold.stop));
  }
  return results;
}

}  // namespace

// `folds` has the rows that each fold holds out, and says whether the whole data is to be fitted.
// Folds use the whole fit's lambdas, or else those of the settings.
SEXP fit_paths(SEXP matrix, SEXP settings, SEXP folds, SEXP session) {
  return guarded([&]() -> SEXP {
    const MatrixView view(matrix);
    const Runtime runtime = runtime_from(session);
    Request request = request_from(settings);
    Vector lambda = request.grid.lambda;
    const double eps = request.eps;
    try {
      const Dataset dataset(view.data(), std::move(request), runtime);
      Rcpp::List whole;
      if (field<bool>(folds, "whole")) {
        whole = path_to_r(dataset.fit(), dataset.scaling());
        lambda = field<Vector>(whole, "lambda");
      }
      dump_counters();
      const auto held_out = field<Rcpp::List>(folds, "held.out");
      const Rcpp::List fitted = fit_folds(dataset, view.data(), held_out, lambda, eps, runtime);
      return Rcpp::List::create(Named("whole") = whole, Named("folds") = fitted);
    } catch (const BadColumn& bad) {
      return Rcpp::List::create(Named("bad.column") = static_cast<double>(bad.column + 1));
    }
  });
}

}  // namespace sievepath
