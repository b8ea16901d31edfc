#include "design/table_basis.h"

#include "linalg/dense.h"

namespace sievepath {
namespace {

// The weighted mean of the values that are not missing, or 0 if those have no weight.
double observed_mean(const double* x, const Vector& weights) {
  double shift = 0, total = 0, weight = 0;
  for (Index i = 0; i < length(weights); ++i) {
    if (std::isnan(x[i]) || weights[i] == 0) continue;
    if (weight == 0) shift = x[i];
    total += weights[i] * (x[i] - shift);
    weight += weights[i];
  }
  return weight > 0 ? shift + total / weight : 0;
}

// The weight of a level's rows, and the moments of their values about one of them.
struct LevelMoments {
  double weight = 0, shift = 1, first = 0, second = 0;
};

struct TermMoments {
  Array<LevelMoments> levels;
  double largest = 1;  // of the values' sizes, or NaN
  double weight = 0;
};

TermMoments term_moments(const Table::Term& term, const double* values, const Vector& weights) {
  TermMoments found{Array<LevelMoments>(term.levels), values ? 0.0 : 1.0};
  for (Index i = 0; i < length(weights); ++i) {
    LevelMoments& level = found.levels[term.code[i]];
    if (values) {
      if (level.weight == 0) level.shift = values[i];
      const double d = values[i] - level.shift;
      level.first += weights[i] * d;
      level.second += weights[i] * d * d;
      found.largest = std::isnan(d) ? d : std::max(found.largest, std::abs(values[i]));
    }
    level.weight += weights[i];
  }
  for (const LevelMoments& level : found.levels) found.weight += level.weight;
  return found;
}

// The weight of the levels without a contrast. They are visited if subtraction would lose digits.
double weight_elsewhere(const SparseVector& contrasts, const TermMoments& term) {
  constexpr double kLeastShare = 1e-2;
  double left = term.weight;
  for (Index e = 0; e < contrasts.count; ++e) left -= term.levels[contrasts.row[e]].weight;
  if (left > kLeastShare * term.weight) return left;
  Vector weights;
  for (const LevelMoments& level : term.levels) weights.push_back(level.weight);
  for (Index e = 0; e < contrasts.count; ++e) weights[contrasts.row[e]] = 0;
  return sum(weights);
}

// Sets column j, from its moments about its value at the `typical` level.
void measure_column(Index j, const SparseVector& contrasts, const TermMoments& term, int typical,
                    Scaling& scaling) {
  if (!std::isfinite(term.largest)) throw BadColumn(j);
  const int* const end = contrasts.row + contrasts.count;
  const int* const at = std::find(contrasts.row, end, typical);
  const double shift =
      at == end ? 0 : contrasts.value[at - contrasts.row] * term.levels[typical].shift;
  Moments moments{0, 0, 0, 0};
  const auto add = [&](const LevelMoments& level, double c) {
    const double d = c * level.shift - shift;
    moments.first += level.weight * d + c * level.first;
    moments.second += level.weight * d * d + c * (2 * d * level.first + c * level.second);
    moments.high = std::max(moments.high, std::abs(c) * term.largest);
  };
  for (Index e = 0; e < contrasts.count; ++e)
    add(term.levels[contrasts.row[e]], contrasts.value[e]);
  if (shift != 0) add({weight_elsewhere(contrasts, term)}, 0);
  scaling.set(j, moments, shift);
}

}  // namespace

TableBasis::TableBasis(std::shared_ptr<const TableLayout> layout, const Vector& weights)
    : layout_(std::move(layout)), shift_(table().terms.size()), values_(table().terms.size()) {
  const Index rows = table().rows, typical = heaviest_row(weights);
  std::vector<char> incomplete(table().numbers.size());
  for (Index k = 0; k < length(table().fills); ++k) {
    const double* const x = table().numbers[k];
    incomplete[k] = std::any_of(x, x + rows, [](double value) { return std::isnan(value); });
    fills_.push_back(observed_mean(x, weights));
  }
  for (Index t = 0; t < length(values_); ++t) {
    const Table::Term& term = table().terms[t];
    if (term.numbers.empty()) continue;
    const double* x = table().numbers[term.numbers[0]];
    if (term.numbers.size() > 1 || incomplete[term.numbers[0]]) {
      const double* const means = fills_.empty() ? nullptr : fills_.data();
      x = products_.emplace_back(table().values(term, sequence(rows), means)).data();
    }
    values_[t] = x;
    if (!term.code) {
      shift_[t] = x[typical] + kernels().moments(rows, x, x[typical], weights.data()).first;
    }
  }
}

Vector TableBasis::diagonal(Index t, const Vector& w) const {
  const Table::Term& term = table().terms[t];
  const double* const x = values_[t];
  if (!term.code) return {kernels().moments(length(w), x, shift_[t], w.data()).second};
  Vector sums(term.levels);
  for (Index i = 0; i < length(w); ++i) sums[term.code[i]] += x ? w[i] * square(x[i]) : w[i];
  return sums;
}

Scaling TableBasis::measure(const Vector& weights, ScalingOptions options) const {
  Scaling scaling(length(table().columns), options);
  scaling.fills = fills_;
  const Index typical = heaviest_row(weights);
  Array<TermMoments> moments(table().terms.size());
  for (Index j = 0; j < length(table().columns); ++j) {
    const Index t = table().columns[j].term;
    const Table::Term& term = table().terms[t];
    const double* const x = values_[t];
    if (term.code) {
      if (moments[t].levels.empty()) moments[t] = term_moments(term, x, weights);
      measure_column(j, table().contrasts(j), moments[t], term.code[typical], scaling);
    } else {
      scaling.set(j, kernels().moments(table().rows, x, x[typical], weights.data()), x[typical]);
    }
  }
  return scaling;
}

}  // namespace sievepath
