// R's settings as the core's Request and Response.
#include "bindings/from_r.h"
#include "bindings/r_family.h"

namespace sievepath {
namespace {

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

// See pair_settings().
std::shared_ptr<const Pairing> pairs_from(SEXP given, const Data& x) {
  if (Rf_isNull(given)) return nullptr;
  const Rcpp::List list(given);
  const auto numbers = [&](const char* name) {
    const Rcpp::IntegerVector values = list[name];
    return Columns(values.begin(), values.end());
  };
  Pairing pairs{x,
                positions_from(list["paired"], x.cols),
                checked_count(list, "named"),
                field<Vector>(list, "centre"),
                numbers("factor"),
                numbers("stored"),
                checked_count(list, "count"),
                checked_count(list, "slots")};
  const Index places = length(pairs.paired);
  check_that(x.stride > 0 && pairs.named > 0 && pairs.named <= places, "the pairs do not fit `X`");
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

void check_dimensions(const Data& x, const Rcpp::List& settings) {
  check_that(x.rows > 0 && x.cols > 0, "`X` is empty");
  const Index responses = responses_from(settings);
  check_that((x.cols + 1) * responses <= std::numeric_limits<int>::max(),
             "there are too many coefficients");
  check_length("weights", Rf_xlength(settings["weights"]), x.rows);
  check_length("y", Rf_xlength(settings["y"]), x.rows * responses);
  check_length("factor", Rf_xlength(settings["factor"]), (x.cols + 1) * responses);
  check_that(checked_count(settings, "nlambda") > 0, "`nlambda` is 0");
  int previous = -1;
  for (const int size : field<std::vector<int>>(settings, "size")) {
    check_that(size > previous, "`size` does not increase from 0 or more");
    previous = size;
  }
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

std::optional<PathEnd> path_end_from(SEXP end, ModelShape shape) {
  if (Rf_isNull(end)) return std::nullopt;
  std::optional<Model> last = model_from(end, "last", shape);
  if (!last) return std::nullopt;
  return PathEnd{std::move(*last), model_from(end, "held.from", shape),
                 field<Vector>(end, "separated.at")};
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
  const auto offset = field<Vector>(settings, "offset");
  const Index values = Rf_xlength(settings["y"]);
  if (offset != Vector{0}) check_length("offset", length(offset), values);
  Response response{field<Vector>(settings, "y"),
                    {},
                    max_abs(offset) == 0 ? Offset(values) : Offset(offset),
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
  request.subsets.cut_short = Rf_length(optional_field(settings, "later.sizes")) > 0;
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
