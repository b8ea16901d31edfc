#include "linalg/cross.h"

#include "core/buffer.h"

namespace sievepath {
namespace {

// A panel of A stays in the second-level cache, and a tile of B in the first.
constexpr Index kPanelColumns = 16 * kTileRows;
template <class T>
constexpr Index kBlockRows = 4096 / sizeof(T);

const PanelKernels<double>& kernels_for(double) { return kernels().doubles; }
const PanelKernels<float>& kernels_for(float) { return kernels().floats; }

double total_of(const double* x, Index count) { return kernels().sum(count, x); }
double total_of(const float* x, Index count) { return std::accumulate(x, x + count, 0.0); }

struct Range {
  Index begin, end;
  Index size() const { return end - begin; }
};

// Aligned copies of some rows of some columns, padded with zeros to whole vectors.
template <class T>
class Packed {
 public:
  Packed(Index capacity, Range rows)
      : rows_(rows), padded_(round_up(rows.size(), 8)), values_(capacity * stride()) {}

  void fill(const ScaledColumns<T>& from, Range columns, const T* weight) {
    count_ = columns.size();
    for (Index k = 0; k < count_; ++k) {
      const Index j = columns.begin + k;
      T* to = values_.data() + k * stride();
      kernels_for(T{}).pack(rows_.size(), from.x[j] + rows_.begin, from.center[j], from.scale[j],
                            weight ? weight + rows_.begin : nullptr, to);
      std::fill(to + rows_.size(), to + padded_, T{0});
    }
  }

  Index rows() const { return padded_; }
  // Past the last column, repeats it: edge tiles compute a little too much.
  const T* operator[](Index k) const { return values_.data() + std::min(k, count_ - 1) * stride(); }

 private:
  Index stride() const { return padded_ + 16; }  // not a power of two, which would share cache sets

  Range rows_;
  Index padded_;
  Index count_ = 0;
  Buffer<T> values_;
};

// For a few columns of A, copying B would cost more than the product. B is then read in place, and
// centred afterwards, which is accurate unless a mean dwarfs its column's scale.
template <class T>
bool can_read_in_place(const CrossInput<T>& in) {
  constexpr double kLargestMean = 8;
  if (length(in.a.x) > kPanelColumns / 2) return false;
  for (Index j = 0; j < length(in.b.x); ++j) {
    if (std::abs(in.b.center[j] * in.b.scale[j]) > kLargestMean) return false;
  }
  return true;
}

template <class T>
void add_in_place(const CrossInput<T>& in, Range rows, const CrossOutput& out) {
  const Index a_count = length(in.a.x), b_count = length(in.b.x);
  Packed<T> left(a_count, rows);
  left.fill(in.a, {0, a_count}, in.weight);
  Vector mass(a_count);
  const auto is_zero = [](T center) { return center == 0; };
  if (!std::all_of(in.b.center.begin(), in.b.center.end(), is_zero)) {
    for (Index i = 0; i < a_count; ++i) mass[i] = total_of(left[i], rows.size());
  }
  for (Index j = 0; j < b_count; j += kTileColumns) {
    const T* b[kTileColumns];
    for (Index c = 0; c < kTileColumns; ++c) b[c] = in.b.x[std::min(j + c, b_count - 1)] + rows.begin;
    for (Index i = 0; i < a_count; i += kTileRows) {
      const T* const a[kTileRows] = {left[i], left[i + 1], left[i + 2]};
      double tile[kTileRows * kTileColumns];
      kernels_for(T{}).tile(rows.size(), a, b, tile);
      for (Index r = 0; r < std::min(kTileRows, a_count - i); ++r) {
        const Index width = std::min(kTileColumns, out.row_length(i + r, b_count) - j);
        for (Index c = 0; c < width; ++c) {
          const double centred = tile[r * kTileColumns + c] - in.b.center[j + c] * mass[i + r];
          out.rows[i + r][j + c] += centred * in.b.scale[j + c];
        }
      }
    }
  }
}

template <class T>
void add_block(const CrossInput<T>& in, Range rows, Range panel, const CrossOutput& out) {
  const Index b_count = length(in.b.x);
  Packed<T> left(panel.size(), rows), right(kTileColumns, rows);
  left.fill(in.a, panel, in.weight);
  const Index widest = out.row_length(panel.end - 1, b_count);
  for (Index j = 0; j < widest; j += kTileColumns) {
    right.fill(in.b, {j, std::min(j + kTileColumns, widest)}, nullptr);
    const T* const b[kTileColumns] = {right[0], right[1], right[2], right[3]};
    for (Index i = 0; i < panel.size(); i += kTileRows) {
      const Index height = std::min(kTileRows, panel.size() - i);
      if (j >= out.row_length(panel.begin + i + height - 1, b_count)) continue;
      const T* const a[kTileRows] = {left[i], left[i + 1], left[i + 2]};
      double tile[kTileRows * kTileColumns];
      kernels_for(T{}).tile(left.rows(), a, b, tile);
      for (Index r = 0; r < height; ++r) {
        const Index row = panel.begin + i + r;
        const Index width = std::min(kTileColumns, out.row_length(row, b_count) - j);
        for (Index c = 0; c < width; ++c) out.rows[row][j + c] += tile[r * kTileColumns + c];
      }
    }
  }
}

}  // namespace

template <class T>
void cross_product(const CrossInput<T>& in, const CrossOutput& out, const Runtime& runtime) {
  const Index a_count = length(in.a.x);
  if (a_count == 0) return;
  for (Index i = 0; i < a_count; ++i) {
    std::fill_n(out.rows[i], out.row_length(i, length(in.b.x)), 0.0);
  }
  // Blocks of equal size: a short last one would be mostly overhead.
  const bool in_place = can_read_in_place(in);
  const Index most_rows = kBlockRows<T> * (in_place ? 2 : 1);
  const Index blocks = (in.rows + most_rows - 1) / most_rows;
  const Index block_rows = round_up((in.rows + blocks - 1) / blocks, 8);
  for (Index first = 0; first < in.rows; first += block_rows) {
    const Range rows{first, std::min(first + block_rows, in.rows)};
    if (in_place) {
      add_in_place(in, rows, out);
      continue;
    }
    // The longest rows of a triangle go first, to balance the threads.
    runtime.for_chunks(a_count, kPanelColumns, [&](Index begin, Index end) {
      add_block(in, rows, {a_count - end, a_count - begin}, out);
    });
  }
}

template void cross_product(const CrossInput<double>&, const CrossOutput&, const Runtime&);
template void cross_product(const CrossInput<float>&, const CrossOutput&, const Runtime&);

}  // namespace sievepath
