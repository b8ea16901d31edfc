#include "linalg/sliced_matrix.h"

#include <algorithm>
#include <limits>
#include <numeric>

namespace sievepath {
namespace {

// A sort key that keeps the four leading bits of a length. Lengths with the same key differ by at
// most an eighth, which limits the padding.
Index length_class(Index count) {
  const Index dropped_bits = 60 - __builtin_clzll(count | 8);
  return 8 * dropped_bits + (count >> dropped_bits);
}

// Each row's place among them all, longest first, by a counting sort.
Columns lanes_by_length(const Columns& counts) {
  Columns lanes(counts.size()), end(length_class(std::numeric_limits<int>::max()) + 1);
  for (Index i = 0; i < length(counts); ++i) ++end[lanes[i] = length_class(counts[i])];
  std::partial_sum(end.rbegin(), end.rend(), end.rbegin());
  for (Index& lane : lanes) lane = --end[lane];
  return lanes;
}

}  // namespace

void SlicedMatrix::reset(const Columns& counts, Index cols, Entries entries) {
  next_ = lanes_by_length(counts);
  row_.assign(round_up(length(counts), kInterleave), 0);
  start_.assign(length(row_) / kInterleave + 1, 0);
  for (Index i = 0; i < length(counts); ++i) {
    row_[next_[i]] = static_cast<int>(i);
    Index& size = start_[next_[i] / kInterleave + 1];
    size = std::max(size, counts[i] * kInterleave);
  }
  std::partial_sum(start_.begin(), start_.end(), start_.begin());
  for (Index& at : next_) at = start_[at / kInterleave] + at % kInterleave;
  const Index size = start_.back();
  const bool narrow = cols <= std::numeric_limits<std::uint16_t>::max();
  short_column_.assign(narrow ? size : 0, static_cast<std::uint16_t>(cols));
  column_.assign(narrow ? 0 : size, static_cast<int>(cols));
  value_.assign(entries == Entries::kOnes ? 0 : size, 0);
}

void SlicedMatrix::add_product(const Vector& v, Vector& out) const {
  const Slices slices{length(start_) - 1,
                      start_.data(),
                      short_column_.empty() ? nullptr : short_column_.data(),
                      column_.data(),
                      value_.empty() ? nullptr : value_.data(),
                      row_.data()};
  kernels().sliced_dots(slices, v.data(), out.data());
}

}  // namespace sievepath
