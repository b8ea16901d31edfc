#include "design/nesting.h"

#include <algorithm>
#include <utility>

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

// A set of dummies that share no row.
class DisjointDummies {
 public:
  explicit DisjointDummies(const Overlaps& overlaps)
      : overlaps_(overlaps), member_of_(overlaps.start.size()), barred_from_(member_of_) {}

  void clear() { ++set_; }
  // Returns false, and does nothing, if column j overlaps a member.
  bool add(Index j) {
    const int* const first = overlaps_.partner.data() + overlaps_.start[j];
    const int* const last = overlaps_.partner.data() + overlaps_.start[j + 1];
    const auto is_member = [&](int k) { return member_of_[k] == set_; };
    if (barred_from_[j] == set_ || std::any_of(first, last, is_member)) return false;
    std::for_each(first, last, [&](int k) { barred_from_[k] = set_; });
    member_of_[j] = set_;
    return true;
  }

 private:
  const Overlaps& overlaps_;
  Index set_ = 1;  // counts the sets, so that clear() need not visit the columns
  // By column: the last set that it was in, and the last of which it overlapped a sparser member.
  Columns member_of_, barred_from_;
};

}  // namespace

Nesting::Nesting(const SparseDesign& design, const Overlaps& overlaps)
    : design_(design), inner_(design.cols()) {
  const auto rows_of = [&](Index j) { return overlaps.rows_of(j); };
  for (Index j = 0; j < design.cols(); ++j) {
    const SlicedCopy::Source column = design.column(j);
    value_.push_back(column.multiplier * only_value(column.stored));
  }
  for (Index j = 0; j < design.cols(); ++j) {
    for (Index e = overlaps.start[j] + 1; e < overlaps.start[j + 1]; ++e) {
      const Index outer = overlaps.partner[e];
      const bool within = overlaps.shared_rows[e] == rows_of(j) && rows_of(j) < rows_of(outer);
      if (within && value_[j] != 0 && value_[outer] != 0) inner_[outer].push_back(j);
    }
  }
  DisjointDummies kept(overlaps);
  for (Columns& inner : inner_) {
    keep_best(inner, length(inner), rows_of);
    kept.clear();
    keep_if(inner, [&](Index j) { return kept.add(j); });
  }
  find_factors(overlaps);
}

// A factor's dummies are taken to be neighbours in the design. One that is nested in another is
// reached through that.
void Nesting::find_factors(const Overlaps& overlaps) {
  DisjointDummies run(overlaps);
  Array<Columns> runs(1);
  for (Index j = 0; j < design_.cols(); ++j) {
    if (value_[j] == 0) continue;
    if (!run.add(j)) {
      run.clear();
      run.add(j);
      runs.emplace_back();
    }
    runs.back().push_back(j);
  }
  Vector enclosed(design_.cols());
  for (const Columns& inner : inner_) scatter(Vector(inner.size(), 1.0), inner, enclosed);
  for (Columns& dummies : runs) {
    double rows = 0, nested = 0;
    for (const Index j : dummies) {
      rows += static_cast<double>(overlaps.rows_of(j));
      nested += enclosed[j] * static_cast<double>(overlaps.rows_of(j));
    }
    const double most = static_cast<double>(design_.rows()) / 2;
    if (rows > most && nested <= most) factors_.push_back(std::move(dummies));
  }
}

// The dummies are scaled to 1. One without a position is replaced by its own inner ones.
FlatDirection Nesting::sum_of(Columns dummies, const Columns& position,
                              const Vector& squares) const {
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
    found.weight.push_back(squares[position[j]] / square(value_[j]));
  }
  return found;
}

Array<FlatDirection> Nesting::flat_directions(const Columns& columns, const Vector& squares,
                                              double weight) const {
  Columns position(inner_.size(), -1);
  for (Index i = 0; i < length(columns); ++i) position[columns[i]] = i;
  Array<FlatDirection> directions;
  for (Index i = 0; i < length(columns); ++i) {
    const Index outer = columns[i];
    if (inner_[outer].empty()) continue;
    FlatDirection flat = sum_of(inner_[outer], position, squares);
    const double whole = squares[i] / square(value_[outer]);
    flat.curvature = uncovered(whole, flat);
    if (!(flat.curvature < kLargestRest * whole)) continue;
    flat.members.insert(flat.members.begin(), i);
    flat.coef.insert(flat.coef.begin(), -1 / value_[outer]);
    flat.weight.insert(flat.weight.begin(), whole);
    flat.has_outer = true;
    directions.push_back(std::move(flat));
  }
  for (const Columns& factor : factors_) {
    FlatDirection flat = sum_of(factor, position, squares);
    double constant = 0;  // that centring adds to the predictor
    for (Index m = 0; m < length(flat.members); ++m) {
      constant += flat.coef[m] * design_.constant(columns[flat.members[m]]);
    }
    const double covered = sum(flat.weight);
    flat.curvature = uncovered(weight, flat) * square(constant) + covered * square(1 + constant);
    if (flat.curvature < covered / 2) directions.push_back(std::move(flat));
  }
  return directions;
}

}  // namespace sievepath
