#include "fit/dataset.h"

#include "design/stacked.h"
#include "fit/pair_models.h"
#include "fit/pilot.h"
#include "fit/standardize.h"

namespace sievepath {
namespace {

// Tells the source of the scans to come. Ridge has none, as it uses every column.
const Source& prepared(Source& source, const Request& request) {
  if (request.purpose == Request::Purpose::kFit && request.sieve.enabled &&
      request.penalty.alpha > 0) {
    source.expect(request.subsets.sizes.empty() ? Source::Scans::kAlongLambdaPath
                                                : Source::Scans::kForSmallSubsets);
  }
  return source;
}

std::unique_ptr<Design> stacked(std::unique_ptr<Design> design, Index responses) {
  if (responses == 1) return design;
  return std::make_unique<StackedDesign>(std::move(design), responses);
}

// A model on the sample's standardized scale.
AuditedModel standardized_for(const Sample& sample, Model model) {
  if (sample.pairs) to_slots(*sample.pairs, model);
  AuditedModel result = standardize(sample.original().scaling(), sample.y_center, std::move(model));
  if (sample.bases) sample.bases->to_bases(result.model);
  return result;
}

void standardize_for(const Sample& sample, Model& model) {
  model = standardized_for(sample, std::move(model)).model;
}

void standardize_for(const Sample& sample, PathEnd& end) {
  standardize_for(sample, end.last);
  if (end.held_from) standardize_for(sample, *end.held_from);
}

// Takes its weighted mean off each response, and returns the means. `weights` are those of one.
Vector centre_responses(const Vector& weights, Vector& y) {
  const Index rows = length(weights), heaviest = heaviest_row(weights);
  Vector means;
  for (double* one = y.data(); one < y.data() + y.size(); one += rows) {
    const double typical = one[heaviest];
    const double mean = typical + kernels().moments(rows, one, typical, weights.data()).first;
    for (Index i = 0; i < rows; ++i) one[i] -= mean;
    means.push_back(mean);
  }
  return means;
}

double rows_in_use(const Response& response) {
  const Vector& weights = response.weights;
  return static_cast<double>(length(weights) - std::count(weights.begin(), weights.end(), 0.0));
}

}  // namespace

Dataset::Dataset(Source& source, Response response, Request request, const Runtime& runtime)
    : source_(request.orthonormalize ? source : prepared(source, request)),
      request_(with_pair_slots(std::move(request))),
      runtime_(runtime),
      whole_(sample(std::move(response), {}, request_)),
      over_classes_(whole_.response.count > 1 &&
                    request_.family.loss_of(whole_.response)->over_classes()),
      estimates_parameter_(request_.family.estimators.parameter &&
                           std::isnan(whole_.response.parameter)) {
  if (request_.purpose == Request::Purpose::kFit) {
    pilot_dispersion_ = run_pilot(design(), request_, std::nan(""), whole_.response);
    request_.observations.inflation *= pilot_dispersion_;
  }
  if (request_.start) standardize_for(whole_, *request_.start);
  if (request_.purpose == Request::Purpose::kFit && whole_.response.count == 1 && !whole_.bases &&
      !whole_.pairs && Compression::is_worthwhile(source_, request_)) {
    compression_.emplace(source_, whole_);
  }
}

// Normalizes the weights, and takes the offset and the mean off a gaussian response, from which
// `y_center` has been taken already.
Sample Dataset::sample(Response response, Vector y_center, const Request& request) const {
  const Index count = response.count;
  scale(static_cast<double>(count) / sum(response.weights), response.weights);
  const Vector weights(response.weights.begin(), response.weights.begin() + response.rows());
  Vector recentring(count);
  if (request.family.least_squares) {
    axpy(-1, response.offset, response.y);
    response.offset = Offset(length(response.y));
    if (request.scaling.intercept) recentring = centre_responses(weights, response.y);
  } else if (request.family.centre_of && request.scaling.intercept) {
    recentring = {request.family.centre_of(response)};
    add_constant(-recentring[0], response.y);
  }
  y_center.resize(count);
  axpy(1, recentring, y_center);
  std::unique_ptr<Design> design =
      stacked(source_.standardize(weights, request.scaling, runtime_), count);
  std::unique_ptr<GroupBases> bases;
  if (request.orthonormalize) {
    bases = std::make_unique<GroupBases>(std::move(design), weights, request.penalty);
    const Source& copy = prepared(bases->source(), request);
    design =
        stacked(copy.standardize(weights, {request.scaling.intercept, false}, runtime_), count);
  }
  const PairDesign* pairs = nullptr;
  if (request.pairs) {
    auto paired = std::make_unique<PairDesign>(*request.pairs, *design, weights);
    pairs = paired.get();
    design = std::move(paired);
  }
  return {std::move(response), std::move(y_center), std::move(recentring),
          std::move(bases),    std::move(design),   pairs};
}

Response Dataset::response_of(const Columns& rows) const {
  Response part = whole_.response.part(rows);
  axpy(1, repeat_each(whole_.y_center, length(rows)), part.y);
  return part;
}

Sample Dataset::without(const Columns& rows, const Vector& shares, Request& request) const {
  Response response = whole_.response;
  for (Index k = 0; k < response.count; ++k) {
    for (Index e = 0; e < length(rows); ++e) {
      response.weights[k * response.rows() + rows[e]] *= 1 - shares[e];
    }
  }
  Sample rest = sample(std::move(response), whole_.y_center, request);
  const double share = rows_in_use(rest.response) / rows_in_use(whole_.response);
  request.separation_ridge /= share;
  request.observations.total *= share;
  request.observations.n *= share;
  if (estimates_parameter_) {
    request.observations.inflation /= pilot_dispersion_;
    rest.response.parameter = std::nan("");
    run_pilot(*rest.design, request, whole_.response.parameter, rest.response);
  }
  if (request.start) standardize_for(rest, *request.start);
  return rest;
}

void Dataset::restore(const Sample& sample, const Request& request, Model& model) const {
  if (sample.bases) sample.bases->to_columns(model);
  restore_scale(sample.original().scaling(), request.penalty, model);
  if (sample.pairs) from_slots(*sample.pairs, model);
  // A loss that ignores the intercept excludes it, though its columns are centred.
  if (request.penalty.factor.back() == kInfinity) model.intercepts.back() = 0;
  axpy(1, sample.y_center, model.intercepts);
  if (over_classes_) centre(model.intercepts);
}

std::vector<Certificate> Dataset::audit(const std::vector<Model>& models,
                                        AuditOptions options) const {
  StandardizedProblem owner(*whole_.design, whole_.response, request_, design().scaling());
  std::vector<AuditedModel> standardized;
  for (const Model& model : models) standardized.push_back(standardized_for(whole_, model));
  options.subsets = !request_.subsets.sizes.empty();
  options.sieved = whole_.pairs != nullptr;
  options.ridge = request_.subsets.ridge;
  options.separation_ridge = request_.separation_ridge;
  if (options.held_from) standardize_for(whole_, *options.held_from);
  return sievepath::audit(owner.problem(), standardized, options);
}

}  // namespace sievepath
