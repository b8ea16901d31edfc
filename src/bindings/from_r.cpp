#include "bindings/from_r.h"

#include "bindings/r_family.h"
#include "design/table_source.h"

namespace sievepath {
namespace {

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

// Everything with a value for each coefficient is as long as the factors.
void check_penalty(const PenaltySpec& spec) {
  const Index count = length(spec.factor);
  if (!spec.lower.empty() || !spec.upper.empty()) {
    check_length("lower", length(spec.lower), count);
    check_length("upper", length(spec.upper), count);
  }
  const bool grouped =
      spec.kind == PenaltyKind::kSparseGroup || spec.kind == PenaltyKind::kExclusive;
  if (grouped || !spec.group.empty()) check_length("group", length(spec.group), count);
  Index penalized = 0;
  for (Index j = 0; j < count; ++j) {
    check_that(spec.factor[j] >= 0, "`factor` is negative or missing");
    penalized += spec.factor[j] > 0 && spec.factor[j] < kInfinity;
  }
  for (const int group : spec.group) {
    check_that(group >= -1 && group < length(spec.group_weights), "a `group` has no weight");
  }
  if (spec.kind == PenaltyKind::kSlope) {
    check_length("slope.weights", length(spec.slope_weights), penalized);
  }
}

SEXP optional_field(const Rcpp::List& list, const char* name) {
  return list.containsElementNamed(name) ? static_cast<SEXP>(list[name]) : R_NilValue;
}

// From NULL, or a list of the models `last` and `held.from`.
std::optional<PathEnd> path_end_from(SEXP end, ModelShape shape) {
  if (Rf_isNull(end)) return std::nullopt;
  std::optional<Model> last = model_from(end, "last", shape);
  if (!last) return std::nullopt;
  return PathEnd{std::move(*last), model_from(end, "held.from", shape),
                 field<Vector>(end, "separated.at")};
}

// See pair_settings().
std::shared_ptr<const Pairing> pairs_from(SEXP given, const Data& x) {
  if (Rf_isNull(given)) return nullptr;
  const Rcpp::List list(given);
  const auto numbers = [&](const char* name) {
    const Rcpp::IntegerVector values = list[name];
    return Columns(values.begin(), values.end());
  };
  Pairing pairs{x,
                numbers("paired"),
                checked_count(list, "named"),
                field<Vector>(list, "centre"),
                numbers("factor"),
                numbers("stored"),
                checked_count(list, "count"),
                checked_count(list, "slots")};
  const Index places = length(pairs.paired);
  check_that(x.stride > 0 && pairs.named > 0 && pairs.named <= places, "the pairs do not fit `X`");
  for (Index& j : pairs.paired) check_that(--j >= 0 && j < x.cols, "a paired column is missing");
  for (const Index pair : pairs.stored) {
    check_that(pair >= 0 && pairs.second(pair) < pairs.first(pair) && pairs.first(pair) < places,
               "a stored pair is missing");
  }
  check_length("centre", length(pairs.centre), places);
  check_length("factor", length(pairs.factor), places);
  return std::make_shared<const Pairing>(std::move(pairs));
}

Index responses_from(const Rcpp::List& settings) {
  const Index count =
      Rf_isNull(optional_field(settings, "responses")) ? 1 : checked_count(settings, "responses");
  check_that(count > 0, "`responses` is 0");
  return count;
}

// From NULL, or a list with `rows` values of `stop` and `stratum`, and as many of `start` or none.
Survival survival_from(SEXP given, Index rows) {
  if (Rf_isNull(given)) return {};
  Survival times{
      field<Vector>(given, "start"), field<Vector>(given, "stop"),
      field<std::vector<int>>(given, "stratum"),
      chosen<Ties>(given, "ties", {{"efron", Ties::kEfron}, {"breslow", Ties::kBreslow}})};
  if (!times.start.empty()) check_length("start", length(times.start), rows);
  check_length("stop", length(times.stop), rows);
  check_length("stratum", length(times.stratum), rows);
  for (Index i = 0; i < rows; ++i) {
    check_that(times.stop[i] > (times.start.empty() ? -kInfinity : times.start[i]),
               "a `stop` is not after its `start`");
  }
  return times;
}

HeldOut held_out_from(const Rcpp::List& task, Index count) {
  HeldOut held_out{{}, field<Vector>(task, "shares"), field<Vector>(task, "weights")};
  std::vector<bool> seen(count);
  for (const int row : field<Rcpp::IntegerVector>(task, "rows")) {
    check_that(row >= 1 && row <= count, "`held.out` has a row that `X` does not");
    check_that(!seen[row - 1], "`held.out` repeats a row");
    seen[row - 1] = true;
    held_out.rows.push_back(row - 1);
  }
  check_length("shares", length(held_out.shares), length(held_out.rows));
  check_length("weights", length(held_out.weights), length(held_out.rows));
  check_that(!held_out.rows.empty() && sum(held_out.shares) < static_cast<double>(count),
             "`held.out` has no rows, or all");
  return held_out;
}

Task task_from(const Rcpp::List& task, const Dataset& dataset) {
  const Request& request = dataset.request();
  const auto changed = [&](const char* name, const Vector& own) {
    if (Rf_isNull(optional_field(task, name))) return Vector();
    check_length(name, Rf_xlength(task[name]), length(own));
    return field<Vector>(task, name);
  };
  return {held_out_from(task, dataset.source().rows()),
          path_end_from(optional_field(task, "start"), shape_of(dataset)),
          changed("factor", request.penalty.factor),
          changed("group.weights", request.penalty.group_weights),
          Rf_isNull(optional_field(task, "dfmax")) ? request.dfmax : checked_count(task, "dfmax")};
}

Grid grid_from(const Rcpp::List& settings) {
  return {field<Vector>(settings, "lambda"),     count_field(settings, "nlambda"),
          field<double>(settings, "lambda.min"), field<bool>(settings, "default.ratio"),
          field<bool>(settings, "ends.at.zero"), field<bool>(settings, "may.lengthen"),
          count_field(settings, "spare")};
}

SolverOptions solver_from(const Rcpp::List& settings, const Rcpp::List& control) {
  const auto number = [&](const char* name) { return field<double>(control, name); };
  return {chosen<SolverKind>(settings, "solver",
                             {{"newton", SolverKind::kNewton},
                              {"ppdna", SolverKind::kPpdna},
                              {"farsa", SolverKind::kFarsa},
                              {"ista", SolverKind::kIsta},
                              {"ista.bb", SolverKind::kIstaBb},
                              {"ista.reverse", SolverKind::kIstaReverse},
                              {"fista", SolverKind::kFista},
                              {"admm", SolverKind::kAdmm}}),
          {number("ppdna.sigma"),
           number("ppdna.growth"),
           {number("ppdna.mu"), number("ppdna.eta")},
           field<bool>(control, "ppdna.published"),
           field<bool>(control, "ppdna.warm.start")},
          farsa_options_from(control),
          number("ista.eta"),
          number("admm.relaxation"),
          field<bool>(control, "fista.restart"),
          field<bool>(control, "ista.scaled"),
          count_field(control, "ista.seed")};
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

void check_dimensions(const Data& x, const Rcpp::List& settings) {
  check_that(x.rows > 0 && x.cols > 0, "`X` is empty");
  const Index responses = responses_from(settings);
  check_that((x.cols + 1) * responses <= std::numeric_limits<int>::max(),
             "there are too many coefficients");
  check_length("weights", Rf_xlength(settings["weights"]), x.rows);
  for (const char* name : {"y", "offset"})
    check_length(name, Rf_xlength(settings[name]), x.rows * responses);
  check_length("factor", Rf_xlength(settings["factor"]), (x.cols + 1) * responses);
  check_that(checked_count(settings, "nlambda") > 0, "`nlambda` is 0");
  int previous = -1;
  for (const int size : field<std::vector<int>>(settings, "size")) {
    check_that(size > previous, "`size` does not increase from 0 or more");
    previous = size;
  }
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

FarsaOptions farsa_options_from(const Rcpp::List& control) {
  const auto number = [&](const char* name) { return field<double>(control, name); };
  return {
      number("farsa.gamma"), number("farsa.fraction"), {number("farsa.eta"), number("farsa.xi")}};
}

std::optional<Model> model_from(const Rcpp::List& list, const char* name, ModelShape shape) {
  if (Rf_isNull(optional_field(list, name))) return std::nullopt;
  const Rcpp::List given = list[name];
  Model model;
  model.parameter = field<double>(given, "lambda");
  model.intercepts = field<Vector>(given, "intercept");
  check_length("intercept", length(model.intercepts), shape.responses);
  model.values = field<Vector>(given, "values");
  model.ridged = Rf_asLogical(optional_field(given, "ridged")) == 1;
  model.branch = Rf_asReal(optional_field(given, "branch"));
  int previous = 0;
  for (const int column : field<std::vector<int>>(given, "columns")) {
    check_that(column > previous && column <= shape.columns,
               "a model's `columns` are not those of `X`");
    model.columns.push_back(column - 1);
    previous = column;
  }
  check_length("values", length(model.values), length(model.columns));
  return model;
}

Measure measure_named(const std::string& name) {
  return named<Measure>(name, {{"deviance", Measure::kDeviance},
                               {"mse", Measure::kSquaredError},
                               {"mae", Measure::kAbsoluteError},
                               {"class", Measure::kMisclassification}});
}

FoldPlan fold_plan_from(const Rcpp::List& folds, const Dataset& dataset) {
  FoldPlan plan;
  for (SEXP task : field<Rcpp::List>(folds, "tasks"))
    plan.tasks.push_back(task_from(task, dataset));
  for (const std::string& measure : field<std::vector<std::string>>(folds, "measures"))
    plan.scoring.measures.push_back(measure_named(measure));
  plan.scoring.blends = field<Vector>(folds, "blends");
  plan.scoring.keep_links = field<bool>(folds, "keep.links");
  plan.whole = field<bool>(folds, "whole");
  plan.most = checked_count(folds, "most");
  plan.validates = field<bool>(folds, "validates");
  plan.keep_paths = field<bool>(folds, "keep.paths");
  plan.eps = field<double>(folds, "eps");
  plan.saturation = field<double>(folds, "saturation");
  plan.interpolates = field<bool>(folds, "interpolates");
  plan.watched = std::min(checked_count(folds, "watched"), length(plan.tasks));
  check_that(plan.most > 0 && (plan.whole || !plan.validates), "the plan fits nothing");
  return plan;
}

PenaltySpec penalty_from(const Rcpp::List& settings) {
  PenaltySpec spec;
  spec.kind = chosen<PenaltyKind>(settings, "penalty",
                                  {{"lasso", PenaltyKind::kLasso},
                                   {"L0", PenaltyKind::kLasso},  // of which only the factors count
                                   {"MCP", PenaltyKind::kMcp},
                                   {"SCAD", PenaltyKind::kScad},
                                   {"capped", PenaltyKind::kCapped},
                                   {"bridge", PenaltyKind::kBridge},
                                   {"group", PenaltyKind::kSparseGroup},
                                   {"sparse.group", PenaltyKind::kSparseGroup},
                                   {"exclusive", PenaltyKind::kExclusive},
                                   {"SLOPE", PenaltyKind::kSlope}});
  spec.alpha = field<double>(settings, "alpha");
  spec.gamma = field<double>(settings, "gamma");
  spec.mix = field<double>(settings, "mix");
  spec.factor = field<Vector>(settings, "factor");
  spec.group = field<std::vector<int>>(settings, "group");
  spec.group_weights = field<Vector>(settings, "group.weights");
  spec.slope_weights = field<Vector>(settings, "slope.weights");
  spec.lower = field<Vector>(settings, "lower");
  spec.upper = field<Vector>(settings, "upper");
  check_penalty(spec);
  return spec;
}

Response response_from(const Rcpp::List& settings) {
  const auto weights = field<Vector>(settings, "weights");
  check_that(!Rf_isNull(optional_field(settings, "survival")) || !Rf_isString(settings["family"]) ||
                 field<std::string>(settings, "family") != "cox",
             "`survival` is missing");
  Response response{field<Vector>(settings, "y"),
                    {},
                    field<Vector>(settings, "offset"),
                    responses_from(settings),
                    survival_from(optional_field(settings, "survival"), length(weights))};
  const SEXP family = optional_field(settings, "family");
  if (TYPEOF(family) == VECSXP) response.parameter = Rf_asReal(optional_field(family, "parameter"));
  for (Index k = 0; k < response.count; ++k) append(response.weights, weights);
  return response;
}

ModelShape shape_of(const Request& request, Index data_columns, Index responses) {
  const Index pairs = request.pairs ? request.pairs->named * length(request.pairs->paired) : 0;
  return {data_columns * responses + pairs, responses};
}

Request request_from(const Rcpp::List& settings, const Data& x) {
  const Rcpp::List control = settings["control"];
  const Index responses = responses_from(settings);
  Request request;
  request.family = family_from(settings["family"]);
  request.scaling = {field<bool>(settings, "intercept"), field<bool>(settings, "standardize")};
  request.penalty = penalty_from(settings);
  request.penalty.fixed_cap = field<bool>(settings, "capped.fixed");
  request.grid = grid_from(settings);
  request.pairs = pairs_from(optional_field(settings, "pairs"), x);
  request.start =
      path_end_from(optional_field(settings, "start"), shape_of(request, x.cols, responses));
  const auto sizes = field<std::vector<int>>(settings, "size");
  request.subsets = {{sizes.begin(), sizes.end()},
                     field<double>(settings, "ridge"),
                     field<bool>(control, "swaps"),
                     field<bool>(control, "line.search"),
                     field<double>(control, "tau"),
                     {field<double>(control, "sigma"), field<double>(control, "nu")}};
  request.subsets.proof = {field<double>(settings, "prove"), count_field(settings, "provable")};
  request.solver = solver_from(settings, control);
  request.sieve = {field<bool>(control, "sieve"), count_field(control, "first.set"),
                   count_field(control, "max.add"), field<bool>(control, "strong.rule"),
                   field<bool>(control, "rank.by.step")};
  request.eps = field<double>(settings, "eps");
  request.max_iterations = count_field(settings, "max.iter");
  request.dfmax = count_field(settings, "dfmax");
  request.saturation = field<double>(settings, "saturation");
  const char* const n =
      Rf_isNull(optional_field(settings, "sample.size")) ? "total" : "sample.size";
  request.observations = {field<double>(settings, "total"), field<double>(settings, n),
                          field<double>(settings, "screened.out"),
                          field<double>(settings, "inflation")};
  request.separation_ridge = 1 / request.observations.total;
  request.orthonormalize = field<bool>(settings, "orthonormalize");
  request.weights_by_rank = field<bool>(settings, "weights.by.rank");
  check_that(!request.orthonormalize || !request.penalty.group.empty(), "`group` is missing");
  request.relax = field<bool>(settings, "relax");
  request.rescale = field<bool>(settings, "rescale");
  check_that(!request.rescale || responses == 1, "several responses cannot be rescaled");
  request.trace = field<bool>(control, "trace");
  return request;
}

}  // namespace sievepath
