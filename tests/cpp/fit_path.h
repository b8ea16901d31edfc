// A whole path from a few settings.
#pragma once

#include <vector>

#include "fit/run.h"
#include "support.h"

namespace sievepath {

struct PathCase {
  Data data;
  Vector y, weights;
  std::string family = "gaussian";
  PenaltyKind penalty = PenaltyKind::kLasso;
  double alpha = 1;
  double gamma = 0;
  Columns sizes{};  // if any, the penalty is L0
  int threads = 1;
};

// One model on the scale of the data.
struct PathPoint {
  double lambda, intercept;
  Vector beta;
};

constexpr Index kPathLength = 12;

inline Request request_of(const PathCase& given) {
  Request request;
  request.family = family_named(given.family);
  request.penalty.kind = given.penalty;
  request.penalty.alpha = given.alpha;
  request.penalty.gamma = given.gamma;
  request.penalty.factor.assign(given.data.cols, 1);
  request.penalty.factor.push_back(0);
  request.grid.count = kPathLength;
  request.grid.ratio = 0.1;
  request.subsets.sizes = given.sizes;
  request.subsets.search = {0.1, 0.9};
  request.eps = 1e-8;
  request.max_iterations = 10000;
  request.dfmax = given.data.cols;
  return request;
}

inline Response response_of(const PathCase& given) {
  Response response;
  response.y = given.y;
  response.weights = given.weights;
  response.offset = Offset(given.data.rows);
  return response;
}

inline std::vector<PathPoint> fit_path(const PathCase& given) {
  const Runtime runtime = runtime_with(given.threads);
  const Request request = request_of(given);
  std::vector<PathPoint> points;
  const std::unique_ptr<Source> source = make_source(given.data);
  const Dataset dataset(*source, response_of(given), request, runtime);
  Run run(dataset);
  for (const Model& model : run.fit_up_to(run.positions()).finish().models) {
    Vector beta(given.data.cols);
    for (Index k = 0; k < length(model.columns); ++k) beta[model.columns[k]] = model.values[k];
    points.push_back({model.parameter, model.intercepts[0], beta});
  }
  return points;
}

}  // namespace sievepath
