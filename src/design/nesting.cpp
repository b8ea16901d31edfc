#include "design/nesting.h"

#include <algorithm>
#include <utility>

#include "design/table_layout.h"

namespace sievepath {
namespace {

// The share of an outer dummy that may be left uncovered. With more, its direction is nearly that
// of the dummy alone.
constexpr double kLargestRest = 0.9;

// What the members of `flat` leave of the weight `whole`. If they leave nothing, one of them must
// reach zero, so the smallest is counted as gone.
double uncovered(double whole, const FlatDirection& flat) {
  if (flat.weight.empty()) return whole;
  return std::max(whole - sum(flat.weight),
                  *std::min_element(flat.weight.begin(), flat.weight.end()));
}

// A factor, and the column that is the dummy of each of its levels, or -1.
struct Factor {
  const Table::Term* term;
  Columns dummy;
};

// The terms that have dummies, those with the fewest levels first.
Array<Factor> factors_of(const Table& table, const Vector& value) {
  Array<Factor> factors(table.terms.size());
  for (Index j = 0; j < length(table.columns); ++j) {
    if (value[j] == 0) continue;
    Factor& factor = factors[table.columns[j].term];
    factor.term = &table.terms[table.columns[j].term];
    factor.dummy.resize(factor.term->levels, -1);
    factor.dummy[table.contrasts(j).row[0]] = j;
  }
  keep_if(factors, [](const Factor& factor) { return factor.term != nullptr; });
  std::stable_sort(factors.begin(), factors.end(), [](const Factor& a, const Factor& b) {
    return a.term->levels < b.term->levels;
  });
  return factors;
}

}  // namespace

// Each factor is paired with the coarsest one that is nested in it. Going from fine to coarse, an
// outer factor stands for the inner one, but for the levels at which it has no dummy itself.
Nesting::Nesting(const Design& design, const Table& table)
    : design_(design), value_(design.cols()), inner_(design.cols()) {
  for (Index j = 0; j < length(table.columns); ++j) {
    const SparseVector contrasts = table.contrasts(j);
    if (contrasts.count == 1 && table.terms[table.columns[j].term].numbers.empty()) {
      value_[j] = contrasts.value[0] * design.scaling().factor[j];
    }
  }
  const Array<Factor> factors = factors_of(table, value_);
  // By factor and level: its dummy, or else the inner ones that make it up.
  Array<Array<Columns>> cover(factors.size());
  std::vector<char> is_inner(factors.size());
  for (Index f = length(factors) - 1; f >= 0; --f) {
    const Factor& outer = factors[f];
    cover[f].resize(outer.dummy.size());
    for (Index g = f + 1; g < length(factors); ++g) {
      const std::vector<int> level = outer_levels(factors[g].term->code, factors[g].term->levels,
                                                  outer.term->code, table.rows);
      for (Index l = 0; l < length(level); ++l) append(cover[f][level[l]], cover[g][l]);
      if (level.empty()) continue;
      is_inner[g] = true;
      break;
    }
    for (Index l = 0; l < length(outer.dummy); ++l) {
      if (outer.dummy[l] >= 0)
        inner_[outer.dummy[l]] = std::exchange(cover[f][l], {outer.dummy[l]});
    }
  }
  for (Index f = 0; f < length(factors); ++f) {
    if (is_inner[f]) continue;
    Columns& dummies = factors_.emplace_back();
    for (const Columns& own : cover[f]) append(dummies, own);
  }
}

Vector Nesting::weights_of_dummies(const Vector& w) const {
  Vector weights = design_.dots(sequence(design_.cols()), w);
  const double total = sum(w);
  for (Index j = 0; j < length(weights); ++j) {
    weights[j] = value_[j] == 0 ? 0 : (weights[j] - design_.constant(j) * total) / value_[j];
  }
  weights.back() = total;
  return weights;
}

// The dummies are scaled to 1. One without a position is replaced by its own inner ones.
FlatDirection Nesting::sum_of(Columns dummies, const Columns& position,
                              const Vector& weights) const {
  FlatDirection found{};
  while (!dummies.empty()) {
    const Index j = dummies.back();
    dummies.pop_back();
    if (position[j] < 0) {
      append(dummies, inner_[j]);
      continue;
    }
    found.members.push_back(position[j]);
    found.coef.push_back(1 / value_[j]);
    found.weight.push_back(weights[j]);
  }
  return found;
}

Array<FlatDirection> Nesting::flat_directions(const Columns& columns, const Vector& weights) const {
  Columns position(inner_.size(), -1);
  for (Index i = 0; i < length(columns); ++i) position[columns[i]] = i;
  Array<FlatDirection> directions;
  for (Index i = 0; i < length(columns); ++i) {
    const Index outer = columns[i];
    if (inner_[outer].empty()) continue;
    FlatDirection flat = sum_of(inner_[outer], position, weights);
    const double whole = weights[outer];
    flat.curvature = uncovered(whole, flat);
    if (!(flat.curvature < kLargestRest * whole)) continue;
    flat.members.insert(flat.members.begin(), i);
    flat.coef.insert(flat.coef.begin(), -1 / value_[outer]);
    flat.weight.insert(flat.weight.begin(), whole);
    flat.has_outer = true;
    directions.push_back(std::move(flat));
  }
  for (const Columns& factor : factors_) {
    FlatDirection flat = sum_of(factor, position, weights);
    double constant = 0;  // that centring adds to the predictor
    for (Index m = 0; m < length(flat.members); ++m) {
      constant += flat.coef[m] * design_.constant(columns[flat.members[m]]);
    }
    const double covered = sum(flat.weight);
    flat.curvature =
        uncovered(weights.back(), flat) * square(constant) + covered * square(1 + constant);
    if (flat.curvature < covered / 2) directions.push_back(std::move(flat));
  }
  return directions;
}

}  // namespace sievepath
