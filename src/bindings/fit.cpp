// Fitting a path and its folds.
#include "bindings/with_dataset.h"
#include "fit/folds.h"

using namespace sievepath;

namespace {

using Rcpp::Named;

const char* stop_name(Stop stop) {
  switch (stop) {
    case Stop::kDfmax:
      return "dfmax";
    case Stop::kSaturated:
      return "saturated";
    case Stop::kRank:
      return "rank";
    case Stop::kIterations:
      return "max.iter";
    case Stop::kPrecision:
      return "precision";
    case Stop::kNoFixedPoint:
      return "no solution";
    case Stop::kBoundary:
      return "boundary";
    case Stop::kPairs:
      return "pairs";
    case Stop::kPassed:
      return "passed";
    case Stop::kCompleted:
    case Stop::kSeparated:
      break;
  }
  return "completed";
}

// value(item) for each item, as R's doubles.
template <class Item, class Value>
Rcpp::NumericVector each(const std::vector<Item>& items, Value value) {
  Rcpp::NumericVector values(length(items));
  for (Index i = 0; i < length(items); ++i) values[i] = static_cast<double>(value(items[i]));
  return values;
}

// The slots of a sparse matrix with the intercepts in its first rows. Empties the models.
Rcpp::List coefficient_slots(std::vector<Model>& models) {
  Index total = 0;
  for (const Model& model : models) {
    total += length(model.columns) + std::count_if(model.intercepts.begin(), model.intercepts.end(),
                                                   [](double a) { return a != 0; });
  }
  if (total > std::numeric_limits<int>::max()) {
    throw std::runtime_error(
        "the path has more non-zeros than a sparse matrix can hold; lower `nlambda`.");
  }
  Rcpp::IntegerVector row(Rcpp::no_init(total)), start(length(models) + 1);
  Rcpp::NumericVector value(Rcpp::no_init(total));
  int next = 0;
  for (Index m = 0; m < length(models); ++m) {
    const Model model = std::move(models[m]);
    const int responses = static_cast<int>(model.intercepts.size());
    for (int k = 0; k < responses; ++k) {
      if (model.intercepts[k] != 0) row[next] = k, value[next++] = model.intercepts[k];
    }
    for (Index k = 0; k < length(model.columns); ++k) {
      row[next] = model.columns[k] + responses, value[next++] = model.values[k];
    }
    start[m + 1] = next;
  }
  return Rcpp::List::create(Named("i") = row, Named("p") = start, Named("x") = value);
}

Rcpp::List trace_to_r(const std::vector<Trace::Point>& points) {
  using Point = Trace::Point;
  std::vector<std::string> methods(points.size());
  for (Index i = 0; i < length(points); ++i) methods[i] = points[i].methods.names();
  return Rcpp::List::create(
      Named("model") = each(points, [](const Point& p) { return p.model + 1; }),
      Named("objective") = each(points, [](const Point& p) { return p.objective; }),
      Named("residual") = each(points, [](const Point& p) { return p.residual; }),
      Named("seconds") = each(points, [](const Point& p) { return p.seconds; }),
      Named("method") = methods);
}

// The reverse of model_from().
Rcpp::List model_to_r(const Model& model) {
  return Rcpp::List::create(Named("lambda") = model.parameter,
                            Named("intercept") = model.intercepts,
                            Named("columns") = each(model.columns, [](int j) { return j + 1; }),
                            Named("values") = model.values, Named("ridged") = model.ridged,
                            Named("branch") = model.branch);
}

Rcpp::List path_end_to_r(const std::optional<PathEnd>& end) {
  Rcpp::List result;
  if (end) result["last"] = model_to_r(end->last);
  if (end) result["separated.at"] = end->separated_at;
  if (end && end->held_from) result["held.from"] = model_to_r(*end->held_from);
  return result;
}

// For each refit, its model with a `status`, numbered from 1, and its `loss`.
Rcpp::List refits_to_r(const std::vector<Refit>& refits) {
  Rcpp::List result(length(refits));
  for (Index m = 0; m < length(refits); ++m) {
    Rcpp::List refit = model_to_r(refits[m].model);
    refit["status"] = static_cast<int>(refits[m].status) + 1;
    refit["loss"] = refits[m].model.loss;
    result[m] = refit;
  }
  return result;
}

// The fields of a path that have a value for each model.
Rcpp::List per_model_to_r(const Path& path) {
  Rcpp::List result;
  const auto add = [&](const char* name, auto value) { result[name] = each(path.models, value); };
  add("parameter", [](const Model& m) { return m.parameter; });
  add("nvars", [](const Model& m) { return m.size.variables; });
  add("free", [](const Model& m) { return m.size.coefficients; });
  add("effective", [](const Model& m) { return m.effective_size; });
  add("loss", [](const Model& m) { return m.loss; });
  add("kkt", [](const Model& m) { return m.certificate.kkt; });
  add("gap", [](const Model& m) { return m.certificate.gap; });
  add("converged", [](const Model& m) { return m.converged; });
  add("separated", [](const Model& m) { return m.separated; });
  add("held", [](const Model& m) { return m.held; });
  add("ridged", [](const Model& m) { return m.ridged; });
  add("branch", [](const Model& m) { return m.branch; });
  add("refit.loss", [](const Model& m) { return m.refit_loss; });
  add("refit.separated", [](const Model& m) { return m.refit_separated; });
  add("objective", [](const Model& m) { return m.proof.objective; });
  add("bound", [](const Model& m) { return m.proof.bound; });
  add("optimal", [](const Model& m) { return m.proof.optimal; });
  add("iter", [](const Model& m) { return m.effort.iterations; });
  add("inner", [](const Model& m) { return m.effort.inner; });
  add("rounds", [](const Model& m) { return m.rounds; });
  add("dimension", [](const Model& m) { return m.largest_set; });
  if (!path.refits.empty()) result["refits"] = refits_to_r(path.refits);
  return result;
}

void add_scaling(const Path& path, Rcpp::List& result) {
  const Scaling& scaling = path.scaling;
  const Rcpp::NumericVector norm(scaling.norm.begin(), scaling.norm.end() - 1);
  Rcpp::NumericVector spread(norm.size());
  for (Index j = 0; j < norm.size(); ++j) spread[j] = norm[j] > 0 ? norm[j] / scaling.factor[j] : 0;
  result["norm"] = norm;
  result["spread"] = spread;
  result["mean"] = Rcpp::NumericVector(scaling.mean.begin(), scaling.mean.end() - 1);
  if (!path.basis_norms.empty()) result["basis.norm"] = path.basis_norms;
}

Rcpp::List path_to_r(Path path, const Dataset& dataset) {
  Rcpp::List result = per_model_to_r(path);
  const Rcpp::CharacterVector per_model = result.names();
  result["per.model"] = per_model;
  result["stop"] = stop_name(path.stop);
  result["null.loss"] = path.null_loss;
  result["hides.signal"] = path.hides_signal;
  result["lambda.max"] = path.lambda_max;
  result["trace"] = trace_to_r(path.trace.points());
  add_scaling(path, result);
  const Index planned = length(path.grid) - dataset.request().grid.spare;
  if (!path.grid.empty()) path.grid.resize(std::max(planned, length(path.models)));
  result["grid"] = path.grid;
  Rcpp::List end = path_end_to_r(path.end());
  end["unbounded"] = Rcpp::IntegerVector(path.unbounded.begin(), path.unbounded.end());
  end["family.parameter"] = path.family_parameter;
  end["dispersion"] = dataset.pilot_dispersion();
  result["end"] = end;
  result["beta"] = coefficient_slots(path.models);
  return result;
}

// The scores of the models from the `first` on.
Rcpp::List scores_to_r(const Scores& all, Index first = 0) {
  const Index count = length(all.parameter);
  const auto tail = [&](const auto& values) {
    const Index skipped = count > 0 ? length(values) / count * first : 0;
    return std::vector(values.begin() + skipped, values.end());
  };
  Rcpp::List scores;
  for (const std::vector<Score>& curve : all.by_measure) {
    scores.push_back(Rcpp::List::create(
        Named("mean") = each(tail(curve), [](Score s) { return s.mean; }),
        Named("centre") = each(tail(curve), [](Score s) { return s.centre; }),
        Named("variance") = each(tail(curve), [](Score s) { return s.variance; })));
  }
  return Rcpp::List::create(Named("parameter") = tail(all.parameter), Named("scores") = scores,
                            Named("links") = tail(all.links));
}

Rcpp::List fold_to_r(FoldResult fold, const Dataset& dataset) {
  Rcpp::List result = scores_to_r(fold.scores), blended;
  for (const Scores& one : fold.blended) blended.push_back(scores_to_r(one));
  result["stop"] = stop_name(fold.stop);
  result["end"] = path_end_to_r(fold.end);
  result["blended"] = blended;
  if (fold.path) result["path"] = path_to_r(std::move(*fold.path), dataset);
  return result;
}

Rcpp::List fit_all(const Dataset& dataset, const Rcpp::List& folds) {
  FoldPlan plan = fold_plan_from(folds, dataset);
  if (plan.watched > 0) {
    plan.watch = [&](const std::vector<const Scores*>& curves, Index seen, bool spare) {
      Rcpp::List news;
      for (const Scores* const curve : curves) news.push_back(scores_to_r(*curve, seen));
      return Rcpp::as<bool>(field<Rcpp::Function>(folds, "watch")(news, spare));
    };
  }
  Results results = fit_folds(dataset, plan);
  Rcpp::List whole, scored(length(results.folds));
  if (results.whole) whole = path_to_r(std::move(*results.whole), dataset);
  for (Index f = 0; f < scored.size(); ++f)
    scored[f] = fold_to_r(std::move(results.folds[f]), dataset);
  return Rcpp::List::create(Named("whole") = whole, Named("folds") = scored);
}

// The models of a sparse matrix with the intercepts in its first rows.
std::vector<Model> models_from(const Data& beta, const Vector& parameter, int responses) {
  std::vector<Model> models(parameter.size());
  for (Index m = 0; m < length(models); ++m) {
    models[m].parameter = parameter[m];
    models[m].intercepts.resize(responses);
    const SparseVector b = sparse_column(beta, m);
    for (Index e = 0; e < b.count; ++e) {
      if (b.row[e] < responses) {
        models[m].intercepts[b.row[e]] = b.value[e];
      } else if (b.value[e] != 0) {
        models[m].columns.push_back(b.row[e] - responses);
        models[m].values.push_back(b.value[e]);
      }
    }
  }
  return models;
}

}  // namespace

// `folds` is a plan; see R/fit-tasks.R.
SEXP fit_paths(SEXP matrix, SEXP settings, SEXP folds, SEXP session) {
  return with_dataset(matrix, settings, session, Request::Purpose::kFit,
                      [&](const Dataset& dataset) { return fit_all(dataset, folds); });
}

// `models` has the sparse matrix `beta`, and for each of its columns a `lambda` and whether it is
// `held` or `ridged`; also `rescaled.ridge`, and any model `held.from` that gave the curvature.
SEXP certify_models(SEXP matrix, SEXP settings, SEXP models, SEXP session) {
  const auto audit = [&](const Dataset& dataset) {
    const MatrixView view(field<SEXP>(models, "beta"));
    const Data& beta = view.data();
    const auto lambda = field<Vector>(models, "lambda");
    const Index rows = (dataset.source().cols() + 1) * dataset.design().responses();
    if (!beta.sparse() || beta.rows != rows || beta.cols != length(lambda)) {
      throw std::runtime_error("the coefficients do not match `X` and `lambda`.");
    }
    std::vector<Model> given =
        models_from(beta, lambda, static_cast<int>(dataset.design().responses()));
    AuditOptions options;
    options.rescaled_ridge = field<bool>(models, "rescaled.ridge");
    options.held_from = model_from(models, "held.from", shape_of(dataset));
    for (const auto& [name, mark] : {std::pair("held", &Model::held), {"ridged", &Model::ridged}}) {
      const auto marks = field<Vector>(models, name);
      check_length(name, length(marks), length(given));
      for (Index m = 0; m < length(given); ++m) given[m].*mark = marks[m] != 0;
    }
    const std::vector<Certificate> found = dataset.audit(given, std::move(options));
    const double eps = dataset.request().eps;
    return Rcpp::List::create(
        Named("kkt") = each(found, [](const Certificate& c) { return c.kkt; }),
        Named("gap") = each(found, [](const Certificate& c) { return c.gap; }),
        Named("converged") = each(found, [&](const Certificate& c) { return c.meets(eps); }));
  };
  return with_dataset(matrix, settings, session, Request::Purpose::kAudit, audit);
}
