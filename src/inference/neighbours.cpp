#include "inference/neighbours.h"

namespace sievepath {
namespace {

constexpr double kLassoTolerance = 1e-3;  // on the scores, as a share of the penalty

// A lasso's passes over the data cost as much as this many rows of the Gram matrix, of which only
// half are computed.
bool repays_gram(const Design& design, const Columns& columns, Index lassos) {
  constexpr Index kRowsPerLasso = 6;
  constexpr Index kWidest = 8000;         // 512 MB
  constexpr double kShortestColumn = 20;  // a row of the Gram matrix serves one coefficient only
  const Index p = length(columns);
  return p <= kWidest && kRowsPerLasso * lassos > p &&
         design.entries(columns) > kShortestColumn * static_cast<double>(p);
}

}  // namespace

// The residual is a combination of the working columns. The first is the target, with
// coefficient 1.
struct Neighbourhoods::Lasso {
  Columns working;  // positions in `columns_`
  Vector coefficients;
  double level;         // the penalty for each standard deviation of the residual
  double residual = 1;  // that standard deviation

  double penalty() const {
    constexpr double kLeastResidual = 1e-4;  // where other columns span the target
    return level * std::max(residual, kLeastResidual);
  }

  // Coordinate descent, in turn with updates of the residual's standard deviation.
  void solve(const Matrix& gram) {
    constexpr int kMostSweeps = 2000;
    const Index m = length(working);
    Vector score(m);
    for (Index k = 0; k < m; ++k) kernels().axpy(m, coefficients[k], gram[k], score.data());
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      const double lambda = penalty();
      double largest = 0;
      for (Index k = 1; k < m; ++k) {
        const double change = soft_threshold(coefficients[k] - score[k], lambda) - coefficients[k];
        if (change == 0) continue;
        coefficients[k] += change;
        kernels().axpy(m, change, gram[k], score.data());
        largest = std::max(largest, std::abs(change));
      }
      residual = std::sqrt(std::max(dot(coefficients, score), 0.0));
      if (std::max(largest, std::abs(penalty() - lambda)) <= kLassoTolerance * lambda) return;
    }
  }
};

Neighbourhoods::Neighbourhoods(const Study& study, const Vector& curvature, Columns columns,
                               Index lassos)
    : sampling_(study.sampling), columns_(std::move(columns)) {
  constexpr double kFloor = 1e-6;  // of the mean curvature, so that no column becomes constant
  const Design& design = study.design;
  weights_ = plus_scaled(curvature, kFloor * sum(curvature), study.loss.response().weights);
  scale(1 / sum(weights_), weights_);
  center_ = design.scaling().options.intercept ? design.dots(columns_, weights_)
                                               : Vector(columns_.size());
  factor_ = plus_scaled(design.squares(columns_, weights_), -1, product(center_, center_));
  for (double& variance : factor_) variance = 1 / std::sqrt(variance);
  double squares = 0;
  for (Index i = 0; i < length(weights_); ++i) squares += square(weights_[i]) / sampling_.copies[i];
  effective_rows_ = 1 / squares;
  effective_ids_ = 1 / square(norm(sampling_.by_id(weights_)));
  if (repays_gram(design, columns_, lassos)) gram_ = gram(design, sequence(length(columns_)));
}

Vector Neighbourhoods::combination(const Design& design, const Columns& places,
                                   const Vector& coefficients) const {
  const Vector scaled = product(gather(factor_, places), coefficients);
  Vector values = design.times(gather(columns_, places), scaled);
  add_constant(-dot(scaled, gather(center_, places)), values);
  return values;
}

Matrix Neighbourhoods::gram(const Design& design, const Columns& places) const {
  constexpr Index kBlock = 32;  // rows whose transpose stays in the cache
  const Index m = length(places);
  Matrix products(m, m);
  const bool shared = gram_.rows() > 0;
  const Columns columns = gather(columns_, places);
  if (!shared) design.cross(columns, columns, weights_, {products.row_pointers(), Shape::kLower});
  for (Index first = 0; first < m; first += kBlock) {
    const Index end = std::min(first + kBlock, m);
    for (Index k = 0; k < end; ++k) {
      for (Index i = std::max(first, k); i < end; ++i) {
        const Index a = places[i], b = places[k];
        products[k][i] = products[i][k] =
            shared ? gram_[b][a]
                   : (products[i][k] - center_[a] * center_[b]) * factor_[a] * factor_[b];
      }
    }
  }
  return products;
}

Index Neighbourhoods::batch() const {
  constexpr Index kMostEntries = Index{1} << 22;  // of the residuals or their scores: 32 MB
  return std::clamp(kMostEntries / std::max(length(columns_), length(weights_)), Index{1},
                    8 * kTileRows);
}

// By chance, the parts of two columns that vary between ids are more alike than the rest. The
// columns that matter most here are those that vary as the target does.
double Neighbourhoods::penalty_level(const Design& design, Index place) const {
  constexpr double kPenaltyShare = 0.7;  // of the universal threshold
  double variance = 1 / effective_rows_;
  if (sampling_.ids > 0) {
    const Vector mass = sampling_.by_id(weights_);
    const Vector sums = sampling_.by_id(product(weights_, combination(design, {place}, {1})));
    double between = 0;
    for (Index g = 0; g < length(mass); ++g) between += mass[g] > 0 ? square(sums[g]) / mass[g] : 0;
    variance = square(between) / effective_ids_ +
               square(1 - between) / std::max(effective_rows_ - effective_ids_, 1.0);
  }
  return kPenaltyShare * std::sqrt(universal_square(columns_, sampling_) * variance);
}

// The lassos go in step, so that one pass over the data serves them all.
std::vector<Columns> Neighbourhoods::find(const Design& design, const Columns& targets) const {
  std::vector<Lasso> lassos;
  for (const Index j : targets) {
    const Index place = std::lower_bound(columns_.begin(), columns_.end(), j) - columns_.begin();
    lassos.push_back({{place}, {1}, penalty_level(design, place)});
  }
  Array<Lasso*> open;
  for (Lasso& lasso : lassos) open.push_back(&lasso);
  while (!open.empty()) {
    const Matrix score = scores(design, open);
    Array<Lasso*> grown;
    for (Index k = 0; k < length(open); ++k) {
      design.runtime().poll();
      if (grow(design, score[k], *open[k])) grown.push_back(open[k]);
    }
    open = std::move(grown);
  }
  std::vector<Columns> found;
  for (const Lasso& lasso : lassos) {
    Columns active = sequence(length(lasso.working));
    keep_if(active, [&](Index k) { return k > 0 && lasso.coefficients[k] != 0; });
    found.push_back(gather(columns_, gather(lasso.working, active)));
  }
  return found;
}

Matrix Neighbourhoods::scores(const Design& design, const Array<Lasso*>& lassos) const {
  Matrix score(length(lassos), length(columns_));
  if (gram_.rows() > 0) {
    for (Index k = 0; k < length(lassos); ++k) {
      const Lasso& lasso = *lassos[k];
      for (Index e = 0; e < length(lasso.working); ++e) {
        if (lasso.coefficients[e] == 0) continue;
        kernels().axpy(score.cols(), lasso.coefficients[e], gram_[lasso.working[e]], score[k]);
      }
    }
    return score;
  }
  std::vector<Vector> residuals;
  Array<const double*> pointers;
  for (const Lasso* lasso : lassos) {
    const Vector residual = combination(design, lasso->working, lasso->coefficients);
    pointers.push_back(residuals.emplace_back(product(weights_, residual)).data());
  }
  design.cross_vectors(pointers, columns_, {score.row_pointers(), Shape::kFull});
  for (Index k = 0; k < score.rows(); ++k) {
    for (Index c = 0; c < score.cols(); ++c) score[k][c] *= factor_[c];
  }
  return score;
}

bool Neighbourhoods::grow(const Design& design, const double* score, Lasso& lasso) const {
  constexpr Index kLeastGrowth = 32;
  constexpr Index kLargestSet = 2000;  // a model beyond this would leave nothing to test
  const double limit = (1 + kLassoTolerance) * lasso.penalty();
  Columns violators;
  for (Index k = 0; k < length(columns_); ++k) {
    if (std::abs(score[k]) > limit) violators.push_back(k);
  }
  Columns& working = lasso.working;
  keep_if(violators, [&](Index k) { return std::count(working.begin(), working.end(), k) == 0; });
  if (violators.empty() || length(working) > kLargestSet) return false;
  keep_best(violators, std::max(kLeastGrowth, length(working)),
            [&](Index k) { return std::abs(score[k]); });
  append(working, violators);
  lasso.coefficients.resize(working.size());
  lasso.solve(gram(design, working));
  return true;
}

}  // namespace sievepath
