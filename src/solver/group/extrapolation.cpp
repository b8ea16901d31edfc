#include "solver/group/extrapolation.h"

#include <utility>

namespace sievepath {
namespace {

// Beyond this degree the solutions' own errors, doubled by each, outweigh the gain.
constexpr Index kHighestDegree = 5;
// The series is cut at the first term that is not below this share of the one before.
constexpr double kTermRatio = 0.6;
// A step in the logarithm of lambda is extrapolated to less than this multiple.
constexpr double kLargestRatio = 2;

}  // namespace

void Extrapolation::move_to(const Columns& columns) {
  if (columns == columns_) return;
  for (Vector& difference : differences_) {
    scatter(difference, columns_, spread_);
    difference = gather(spread_, columns);
  }
  for (const Index j : columns_) spread_[j] = 0;
  columns_ = columns;
}

void Extrapolation::add_solution(const Vector& b) {
  nodes_.push_front(std::log(lambda_));
  if (length(nodes_) > kHighestDegree + 1) nodes_.pop_back();
  differences_.insert(differences_.begin(), b);
  differences_.resize(nodes_.size());
  for (Index k = 1; k < length(nodes_); ++k) {
    axpy(-1, differences_[k - 1], differences_[k]);
    scale(1 / (nodes_[k] - nodes_[0]), differences_[k]);
  }
}

void Extrapolation::record(const Columns& columns, const Vector& b, double lambda) {
  if (lambda > 0 && lambda < lambda_) {
    move_to(columns);
    add_solution(b);
  } else {
    nodes_.clear();
    differences_.clear();
  }
  lambda_ = lambda;
}

// Newton's form of the interpolating polynomial, summed while its terms fall.
Vector Extrapolation::predict(const GroupPoint& point, double lambda, bool cautious) {
  record(point.columns(), point.b(), lambda);
  if (length(nodes_) < 2) return {};
  const double x = std::log(lambda);
  if (!(nodes_[0] - x < kLargestRatio * (nodes_[1] - nodes_[0]))) return {};

  Vector to = point.b();
  double weight = 1, last_term = kInfinity;
  Index degree = 1;
  for (; degree < length(nodes_); ++degree) {
    weight *= x - nodes_[degree - 1];
    const double term = std::abs(weight) * norm(differences_[degree]);
    if (!(term < kTermRatio * last_term)) break;
    axpy(weight, differences_[degree], to);
    last_term = term;
  }
  if (cautious && degree <= 2) return {};
  for (Index g = 0; g < point.blocks().count(); ++g) {
    const Run run = point.blocks()[g];
    if (point.level(g) == 0 || dot_of(run, to, point.b()) > 0) continue;
    std::fill(to.begin() + run.begin, to.begin() + run.end, 0.0);
  }
  return to;
}

}  // namespace sievepath
