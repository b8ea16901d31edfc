#include "solver/path_predictor.h"

namespace sievepath {

// Moves the differences to these columns. They are zero for a new one.
void PathPredictor::move_to(const Columns& columns) {
  if (columns == columns_) return;
  for (const Index j : columns) {
    if (j >= length(spread_)) spread_.resize(j + 1);
  }
  for (Vector& difference : differences_) {
    scatter(difference, columns_, spread_);
    difference = gather(spread_, columns);
  }
  for (const Index j : columns_) spread_[j] = 0;
  columns_ = columns;
}

Vector PathPredictor::advance(const Columns& columns, const Vector& b, double lambda) {
  move_to(columns);
  Vector step = differences_.empty() ? b : plus_scaled(b, -1, differences_[0]);
  const bool goes_on = lambda > 0 && lambda < lambda_;
  if (goes_on) nodes_.push_front(abscissa());
  nodes_.resize(goes_on ? std::min(length(nodes_), degree_ + 1) : 0);
  differences_.insert(differences_.begin(), b);
  differences_.resize(std::max<Index>(length(nodes_), 1));
  for (Index k = 1; k < length(nodes_); ++k) {
    axpy(-1, differences_[k - 1], differences_[k]);
    scale(1 / (nodes_[k] - nodes_[0]), differences_[k]);
  }
  lambda_ = lambda;
  return step;
}

double PathPredictor::ratio() const {
  constexpr double kLargestRatio = 2;
  if (length(nodes_) < 2) return 0;
  const double ratio = (nodes_[0] - abscissa()) / (nodes_[1] - nodes_[0]);
  return ratio < kLargestRatio ? ratio : 0;
}

// Newton's form of the interpolating polynomial, summed while its terms fall.
Vector PathPredictor::next_step(const Columns& columns, const Vector& b, double lambda,
                                Index least_terms) {
  constexpr double kTermRatio = 0.6;  // each term must be below this share of the one before
  if (is_at(lambda)) return {};
  advance(columns, b, lambda);
  if (ratio() == 0) return {};
  Vector step(b.size());
  double weight = 1, last_term = kInfinity;
  Index terms = 0;
  for (; terms + 1 < length(nodes_); ++terms) {
    weight *= abscissa() - nodes_[terms];
    const double term = std::abs(weight) * norm(differences_[terms + 1]);
    if (!(term < kTermRatio * last_term)) break;
    axpy(weight, differences_[terms + 1], step);
    last_term = term;
  }
  return terms < least_terms ? Vector{} : step;
}

}  // namespace sievepath
