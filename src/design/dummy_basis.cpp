#include "design/dummy_basis.h"

namespace sievepath {

bool DummyBasis::suits(const Table& table, const Columns& members) {
  const Table::Term& term = table.terms[table.columns[members[0]].term];
  std::vector<char> taken(term.levels);
  return term.numbers.empty() && std::all_of(members.begin(), members.end(), [&](Index j) {
           const SparseVector c = table.contrasts(j);
           return c.count == 1 && !std::exchange(taken[c.row[0]], true);
         });
}

// The copy has a level for each member, and one more for all the others.
DummyBasis::DummyBasis(const TableDesign& design, const Columns& members, const Vector& weights,
                       TableCopy& copy)
    : reference_(length(members)) {
  const Table& table = design.basis()->table();
  const Index t = table.columns[members[0]].term;
  Vector mass = design.basis()->diagonal(t, weights);
  std::vector<int> level(mass.size(), static_cast<int>(members.size()));
  for (Index a = 0; a < length(members); ++a) {
    const SparseVector c = table.contrasts(members[a]);
    level[c.row[0]] = static_cast<int>(a);
    value_.push_back(c.value[0] * design.scaling().factor[members[a]]);
    root_.push_back(std::sqrt(std::exchange(mass[c.row[0]], 0)));
  }
  if (design.scaling().options.intercept) {
    choose_reference(sum(mass), gather(design.scaling().norm, members));
  }
  write(members, copy.add_merged_factor(t, level, length(members) + 1), copy);
}

// Centred dummies are measured against the other levels or, if those have no weight, against the
// heaviest of their own.
void DummyBasis::choose_reference(double others_weight, const Vector& norms) {
  double root = std::sqrt(others_weight);
  if (root <= kCollinear) {
    reference_ = std::max_element(root_.begin(), root_.end()) - root_.begin();
    root = std::exchange(root_[reference_], 0);
    for (Index a = 0; a < length(norms); ++a) share_.push_back(square(norms[a] / value_[a]));
    scale(1 / sum(share_), share_);
  }
  alpha_ = 1 / (1 + root);
  beta_ = alpha_ / root;
}

// The effects that to_columns() gives a basis vector, less the one that most members have.
void DummyBasis::write(const Columns& members, Index term, TableCopy& copy) const {
  const Index others = length(members);
  for (Index a = 0; a < others; ++a) {
    if (a == reference_) continue;
    const double own = 1 / root_[a], common = beta_ * root_[a];
    copy.start_column(members[a], term);
    copy.add_contrast(members[a], a, own);
    if (common != 0) copy.add_contrast(members[a], reference_, -common);
    if (share_.empty()) continue;
    copy.add_contrast(members[a], others, share_[a] * own - share_[reference_] * common);
  }
}

Vector DummyBasis::to_columns(const Vector& c) const {
  const double common = beta_ * dot(root_, c);
  Vector effect(c.size());
  for (Index a = 0; a < length(c); ++a) effect[a] = a == reference_ ? 0 : c[a] / root_[a] + common;
  if (!share_.empty()) add_constant(-dot(share_, effect), effect);
  for (Index a = 0; a < length(c); ++a) effect[a] /= value_[a];
  return effect;
}

Vector DummyBasis::to_basis(const Vector& b) const {
  Vector c = product(value_, b);
  if (!share_.empty()) add_constant(-c[reference_], c);
  multiply(root_, c);
  axpy(-alpha_ * dot(root_, c), root_, c);
  return c;
}

}  // namespace sievepath
