#include "design/sparse_gram.h"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace sievepath {
namespace {

Index pairs_among(Index count) { return count * (count + 1) / 2; }

Columns row_lengths(const SparseDesign& design) {
  Columns lengths(design.rows());
  for (Index j = 0; j < design.cols(); ++j) {
    const SparseVector x = design.column(j).stored;
    for (Index e = 0; e < x.count; ++e) ++lengths[x.row[e]];
  }
  return lengths;
}

}  // namespace

double SparseGram::pairs_of(const SparseDesign& design) {
  constexpr double kMostPairsPerEntry = 16;  // their list then takes 5 times the memory of X
  double pairs = 0, entries = 0;
  for (const Index count : row_lengths(design)) {
    pairs += static_cast<double>(pairs_among(count));
    entries += static_cast<double>(count);
  }
  const double most =
      std::min<double>(kMostPairsPerEntry * entries, std::numeric_limits<int>::max());
  return pairs <= most ? pairs : kInfinity;
}

std::unique_ptr<SparseGram> SparseGram::within(double most_entries, const SparseDesign& design) {
  std::unique_ptr<SparseGram> gram(new SparseGram(design));
  if (!gram->find_pattern(most_entries)) return nullptr;
  return gram;
}

SparseGram::SparseGram(const SparseDesign& design)
    : design_(design),
      row_start_(row_lengths(design)),
      pair_start_{0},
      weights_(design.rows()),
      constant_(design.cols()),
      mass_(design.cols()) {
  for (const Index count : row_start_)
    pair_start_.push_back(pair_start_.back() + pairs_among(count));
  // Each row is filled from its end, which leaves row_start_ at the beginnings.
  row_start_.push_back(0);
  std::partial_sum(row_start_.begin(), row_start_.end(), row_start_.begin());
  column_.resize(row_start_.back());
  value_.resize(row_start_.back());
  Columns sparsest_first = sequence(design.cols());
  keep_best(sparsest_first, design.cols(),
            [&](Index j) { return -static_cast<double>(design.column(j).stored.count); });
  for (const Index j : sparsest_first) {
    const auto [x, multiplier, constant] = design.column(j);
    constant_[j] = constant;
    for (Index e = 0; e < x.count; ++e) {
      const Index at = --row_start_[x.row[e]];
      column_[at] = static_cast<int>(j);
      value_[at] = multiplier * entry(x, e);
    }
  }
}

bool SparseGram::find_pattern(double most_entries) {
  auto& [start, partner] = pattern_;
  place_.resize(pair_start_.back());
  Array<int> place_of(design_.cols(), -1);  // in the pattern, of a column's latest pair
  for (Index j = 0; j < design_.cols(); ++j) {
    design_.runtime().poll();
    const Index first = start.emplace_back(length(partner));
    const auto place_for = [&](int k) {
      if (place_of[k] < first) {
        place_of[k] = static_cast<int>(pattern_.partner.size());
        pattern_.partner.push_back(k);
      }
      return place_of[k];
    };
    place_for(static_cast<int>(j));
    const SparseVector x = design_.column(j).stored;
    for (Index e = 0; e < x.count; ++e) {
      int* const row = &column_[row_start_[x.row[e]]];
      const Index own = std::find(row, column_.data() + column_.size(), j) - row;
      int* const places = &place_[pair_start_[x.row[e]] + pairs_among(own)];
      for (Index k = 0; k <= own; ++k) places[k] = place_for(row[k]);
    }
    if (static_cast<double>(partner.size()) > most_entries) return false;
  }
  start.push_back(length(partner));
  lower_.resize(partner.size());
  return true;
}

void SparseGram::add_row(Index i, double weight) {
  const int* place = place_.data() + pair_start_[i];
  const Index first = row_start_[i], end = row_start_[i + 1];
  for (Index a = first; a < end; ++a) {
    const double weighted = weight * value_[a];
    mass_[column_[a]] += weighted;
    for (Index b = first; b <= a; ++b) lower_[*place++] += weighted * value_[b];
  }
}

void SparseGram::reweigh(const Vector& w) {
  // The matrix is then within this share of the true one in every direction, and much nearer in
  // most, so Newton's method gains about two digits a step.
  constexpr double kTolerated = 0.02;
  for (Index i = 0; i < length(w); ++i) {
    const double change = w[i] - weights_[i];
    if (std::abs(change) <= kTolerated * w[i]) continue;
    add_row(i, change);
    weights_[i] = w[i];
  }
  total_weight_ = sum(weights_);
}

double SparseGram::entries(const Columns& columns) const {
  Index count = 0;
  for (const Index j : columns) count += pattern_.start[j + 1] - pattern_.start[j];
  return static_cast<double>(count);
}

// With Z = S + 1 c' and m = S' w:  Z' W Z v = S' W S v + m (c'v) + c (m'v + sum(w) c'v).
Vector SparseGram::times(const Columns& columns, const Vector& v) const {
  Vector all(design_.cols()), image(design_.cols());
  scatter(v, columns, all);
  for (const Index j : columns) {
    const Index first = pattern_.start[j] + 1;
    const SparseVector pairs{pattern_.start[j + 1] - first, pattern_.partner.data() + first,
                             lower_.data() + first};
    const double others = kernels().sparse_dot_and_axpy(pairs, all.data(), all[j], image.data());
    image[j] += stored_square(j) * all[j] + others;
  }
  const double shift = dot(constant_, all);
  axpy(shift, mass_, image);
  axpy(dot(mass_, all) + total_weight_ * shift, constant_, image);
  return gather(image, columns);
}

Vector SparseGram::diagonal(const Columns& columns) const {
  Vector out;
  for (const Index j : columns) {
    const double centring = constant_[j] * (2 * mass_[j] + total_weight_ * constant_[j]);
    out.push_back(std::max(stored_square(j) + centring, 0.0));
  }
  return out;
}

}  // namespace sievepath
