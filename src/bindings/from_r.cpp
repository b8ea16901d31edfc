#include "bindings/from_r.h"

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
  const Rcpp::IntegerVector dim = matrix.slot("Dim"), row = matrix.slot("i"),
                            start = matrix.slot("p");
  const Rcpp::NumericVector values = matrix.slot("x");
  const Data data{dim[0], dim[1], values.begin(), 0, row.begin(), start.begin()};
  if (start.size() != data.cols + 1 || !well_formed(data, std::min(row.size(), values.size()))) {
    throw std::runtime_error("a sparse matrix has invalid slots; see `methods::validObject()`.");
  }
  return data;
}

SolverOptions solver_from(const Rcpp::List& settings, const Rcpp::List& control) {
  const auto number = [&](const char* name) { return field<double>(control, name); };
  return {
      chosen<SolverKind>(settings, "solver",
                         {{"newton", SolverKind::kNewton},
                          {"ppdna", SolverKind::kPpdna},
                          {"farsa", SolverKind::kFarsa},
                          {"ista", SolverKind::kIsta},
                          {"ista.bb", SolverKind::kIstaBb},
                          {"ista.reverse", SolverKind::kIstaReverse},
                          {"fista", SolverKind::kFista},
                          {"admm", SolverKind::kAdmm}}),
      {number("ppdna.sigma"), number("ppdna.growth"), {number("ppdna.mu"), number("ppdna.eta")}},
      farsa_options_from(control),
      number("ista.eta"),
      number("admm.relaxation")};
}

}  // namespace

MatrixView::MatrixView(SEXP matrix) {
  if (Rf_isS4(matrix)) {
    data_ = sparse_view(matrix);
  } else if (Rf_isReal(matrix)) {
    data_ = {Rf_nrows(matrix), Rf_ncols(matrix), REAL_RO(matrix), Rf_nrows(matrix)};
  } else {
    const Rcpp::List file(matrix);
    const Index rows = count_field(file, "rows"), cols = count_field(file, "cols");
    const Index first = count_field(file, "first"), stride = count_field(file, "stride");
    file_.emplace(field<std::string>(file, "path"), first + (cols - 1) * stride + rows);
    data_ = {rows, cols, file_->data() + first, stride};
  }
}

Runtime runtime_from(const Rcpp::List& session) {
  select_kernels(chosen<KernelChoice>(
      session, "kernels",
      {{"auto", KernelChoice::kFastest}, {"portable", KernelChoice::kPortable}}));
  SEXP progress = session["progress"];
  const auto heartbeat = [progress](Index models) {
    Rcpp::unwindProtect([](void*) { return R_CheckUserInterrupt(), R_NilValue; }, nullptr);
    if (!Rf_isNull(progress)) Rcpp::Function{progress}(static_cast<double>(models));
  };
  return Runtime(field<int>(session, "threads"), heartbeat);
}

FarsaOptions farsa_options_from(const Rcpp::List& control) {
  const auto number = [&](const char* name) { return field<double>(control, name); };
  return {
      number("farsa.gamma"), number("farsa.fraction"), {number("farsa.eta"), number("farsa.xi")}};
}

FoldPlan fold_plan_from(const Rcpp::List& folds) {
  FoldPlan plan;
  for (SEXP rows : field<Rcpp::List>(folds, "held.out")) {
    Columns& held_out = plan.held_out.emplace_back();
    for (const int i : Rcpp::IntegerVector(rows)) held_out.push_back(i - 1);
  }
  for (const std::string& measure : field<std::vector<std::string>>(folds, "measures")) {
    plan.measures.push_back(named<Measure>(measure, {{"deviance", Measure::kDeviance},
                                                     {"mse", Measure::kSquaredError},
                                                     {"mae", Measure::kAbsoluteError},
                                                     {"class", Measure::kMisclassification}}));
  }
  plan.keep_links = field<bool>(folds, "keep.links");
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
  return spec;
}

Response response_from(const Rcpp::List& settings) {
  return {field<Vector>(settings, "y"), field<Vector>(settings, "weights"),
          field<Vector>(settings, "offset")};
}

Request request_from(const Rcpp::List& settings) {
  const Rcpp::List control = settings["control"];
  Request request;
  request.family = chosen<Family>(settings, "family",
                                  {{"gaussian", Family::kGaussian},
                                   {"binomial", Family::kBinomial},
                                   {"poisson", Family::kPoisson}});
  request.scaling = {field<bool>(settings, "intercept"), field<bool>(settings, "standardize")};
  request.penalty = penalty_from(settings);
  request.grid = {field<Vector>(settings, "lambda"), count_field(settings, "nlambda"),
                  field<double>(settings, "lambda.min")};
  const auto sizes = field<std::vector<int>>(settings, "size");
  request.subsets = {{sizes.begin(), sizes.end()},
                     field<double>(settings, "ridge"),
                     field<bool>(control, "swaps"),
                     field<bool>(control, "line.search"),
                     field<double>(control, "tau"),
                     {field<double>(control, "sigma"), field<double>(control, "nu")}};
  request.solver = solver_from(settings, control);
  request.sieve = {field<bool>(control, "sieve"), count_field(control, "first.set"),
                   count_field(control, "max.add")};
  request.eps = field<double>(settings, "eps");
  request.max_iterations = count_field(settings, "max.iter");
  request.dfmax = count_field(settings, "dfmax");
  request.saturation = field<double>(settings, "saturation");
  request.rescale = field<bool>(settings, "rescale");
  request.trace = field<bool>(control, "trace");
  return request;
}

}  // namespace sievepath
