#include "inference/wald.h"

namespace sievepath {
namespace {

constexpr double kSaturated = 1 - 1e-6;  // a unit of more leverage has no residual

// For each event, the mean of `u` over its risk set. Efron's rule averages that over a time's
// terms.
Vector risk_set_means(const Risks& risks, const Vector& u) {
  const RiskSets& sets = risks.sets();
  const Vector total = risks.sums(), weighted = risks.sums(u);
  Vector by_node(sets.nodes()), by_row(u.size());
  for (const auto& [node, terms, weight] : sets.times) {
    for (int k = 0; k < terms; ++k) {
      const double removed = static_cast<double>(k) / terms;
      const auto mixed = [&, node = node](const Vector& sums) {
        return (1 - removed) * sums[node] + removed * risks.decay(node) * sums[sets.parent[node]];
      };
      by_node[node] += mixed(weighted) / mixed(total) / terms;
    }
  }
  for (const auto& [row, node] : sets.events) by_row[row] = by_node[node];
  return by_row;
}

}  // namespace

Wald::Wald(const Study& study, const Estimate& estimate)
    : study_(study),
      estimate_(estimate),
      noise_(estimate.noise()),
      uses_residuals_(study.sampling.sandwich ||
                      study.sampling.dispersion == Sampling::Dispersion::kAtLeastOne) {
  if (!uses_residuals_) return;
  const Sampling& sampling = study.sampling;
  const Response& response = study.loss.response();
  if (!response.survival.stop.empty()) {
    risks_.emplace(sets_.emplace(response), response.weights, estimate.fitted().eta);
    return;
  }
  leverage_ = estimate.id_leverages();
  if (sampling.ids == 0) {
    for (Index i = 0; i < length(leverage_); ++i) leverage_[i] /= sampling.copies[i];
    return;
  }
  const auto ids = static_cast<double>(sampling.ids);
  const double room = std::max(sampling.observations - ids, 1.0);
  const double taken = std::min(static_cast<double>(estimate.size()) - sum(leverage_), room - 0.5);
  within_factor_ = room / (room - taken) * ids / (ids - 1);
}

Test Wald::test(const Columns& columns) const {
  const Support& support = estimate_.support();
  Columns positions;
  for (const Index j : columns) {
    const auto at = std::find(support.columns.begin(), support.columns.end(), j);
    if (at != support.columns.end()) positions.push_back(at - support.columns.begin());
  }
  Test test{obstacle_to(columns, positions)};
  test.rank = length(positions);
  test.df = study_.sampling.evidence - static_cast<double>(estimate_.size());
  if (study_.sampling.ids > 0) {
    test.df = std::min(test.df, static_cast<double>(study_.sampling.ids - 1));
  }
  if (test.df < static_cast<double>(std::max(test.rank, Index{1}))) {
    test.obstacle = Obstacle::kNoDegrees;
  }
  if (test.obstacle != Obstacle::kNone) return test;
  test.estimate = support.values[positions[0]];
  test.statistic = kInfinity;
  for (const Triangle& covariance : covariances(positions)) {
    Cholesky factor;
    factor.factor(covariance, {}, {}, study_.design.runtime());
    Vector whitened = gather(support.values, positions);
    factor.forward(whitened.data());
    test.error = std::max(test.error, std::sqrt(covariance[0][0]));
    test.statistic = std::min(test.statistic, dot(whitened, whitened));
  }
  return test;
}

// Columns that are tested together may span one another.
Obstacle Wald::obstacle_to(const Columns& columns, const Columns& positions) const {
  const auto outside = [&](Index j) { return std::count(columns.begin(), columns.end(), j) == 0; };
  for (const Index k : positions) {
    const Columns& aliases = estimate_.aliases(k);
    if (std::any_of(aliases.begin(), aliases.end(), outside)) return Obstacle::kCollinear;
    if (estimate_.diverges(k)) return Obstacle::kUnbounded;
  }
  return positions.empty() ? Obstacle::kCollinear : Obstacle::kNone;
}

std::vector<Triangle> Wald::covariances(const Columns& positions) const {
  Triangle by_model(length(positions)), by_residuals(length(positions));
  std::vector<Vector> moves;
  for (Index a = 0; a < length(positions); ++a) {
    const Vector inverse = estimate_.inverse_column(positions[a]);
    for (Index b = 0; b <= a; ++b) by_model[a][b] = noise_.unit * inverse[positions[b]];
    if (!uses_residuals_) continue;
    const Vector u = study_.design.times(estimate_.support().columns, inverse);
    moves.push_back(risks_ ? survival_influences(u) : influences(u));
    for (Index b = 0; b <= a; ++b) by_residuals[a][b] = dot(moves[a], moves[b]);
  }
  if (!uses_residuals_) return {by_model};
  if (study_.sampling.sandwich) return {by_residuals};
  return {by_model, by_residuals};
}

// A unit's residual is shrunk by its leverage, which is undone as in HC3. Where nothing is left of
// it, a residual of typical size stands in.
Vector Wald::influences(const Vector& u) const {
  const Sampling& sampling = study_.sampling;
  const Fitted& fitted = estimate_.fitted();
  const Vector mass = sampling.by_id(fitted.hessian.diagonal);
  const Vector weighted = sampling.by_id(product(fitted.hessian.diagonal, u));
  const Vector residual = sampling.by_id(fitted.residual);
  Vector moves = sampling.by_id(product(fitted.residual, u));
  for (Index g = 0; g < length(moves); ++g) {
    if (!(mass[g] > 0)) continue;
    const double mean = weighted[g] / mass[g];
    const double restored = leverage_[g] < kSaturated ? residual[g] / (1 - leverage_[g])
                                                      : std::sqrt(noise_.unit * mass[g]);
    moves[g] = mean * restored + within_factor_ * (moves[g] - mean * residual[g]);
    if (sampling.ids == 0) moves[g] /= std::sqrt(sampling.copies[g]);
  }
  return moves;
}

// Lin and Wei's score residuals. A unit's leverage is taken to be its share of the information on
// this coefficient, and the other coefficients are allowed for by their degrees of freedom.
Vector Wald::survival_influences(const Vector& u) const {
  constexpr double kMostLeverage = 0.9;
  const Sampling& sampling = study_.sampling;
  const Response& response = study_.loss.response();
  const Vector image = estimate_.fitted().hessian.times(u);
  const Vector excess = plus_scaled(u, -1, risk_set_means(*risks_, u));
  Vector moves = sampling.by_id(
      plus_scaled(product(response.weights, product(response.y, excess)), -1, image));
  const Vector information = sampling.by_id(product(u, image));
  const double whole = sum(information);
  const double others = static_cast<double>(estimate_.size() - 1) / sampling.evidence;
  for (Index g = 0; g < length(moves); ++g) {
    moves[g] /= (1 - std::clamp(information[g] / whole, 0.0, kMostLeverage)) * (1 - others);
  }
  return moves;
}

}  // namespace sievepath
