#include "design/single_copy.h"

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/buffer.h"
#include "design/dense_design.h"
#include "design/stacked.h"

namespace sievepath {
namespace {

// The columns in one call of a kernel, whose pointers are on the stack.
constexpr Index kFloatBatch = 64;
constexpr float kZeros[kFloatBatch] = {};
// The cost of a multiply-add in single precision, beside one in double.
constexpr double kFloatCost = 0.5;
// Added to a divisor that may be zero.
constexpr double kLeastUnit = 1e-300;
// Added to scaled values, so that negligible ones do not become subnormal, which would be slow.
constexpr double kSubnormalGuard = 1e-25;

// Columns are padded with zeros to whole cache lines.
constexpr Index kLineFloats = kCacheLine / sizeof(float);
Index padded(Index rows) { return round_up(rows, kLineFloats); }

// An odd number of cache lines, so that columns do not compete for the same sets of the cache.
Index stride_for(Index rows) { return round_up(rows, 2 * kLineFloats) + kLineFloats; }

// The most columns to hold. Tall or small data may be copied whole. Of large, wide data at most a
// seventh of the bytes are.
Index capacity_for(const Design& design) {
  constexpr Index kSmall = Index{1} << 23;  // entries: 32 MB
  constexpr Index kBeyondRank = 200;        // a working set has candidates besides a full support
  return std::min(design.cols(), std::max({design.cols() * 2 / 7, design.rows() + kBeyondRank,
                                           kSmall / design.rows()}));
}

class DenseCopy final : public SingleCopy, public Products {
 public:
  explicit DenseCopy(const DenseDesign& design);

  const Products* hold(const Columns& columns) override;

  Vector dots(const Columns& columns, const Vector& v) const override;
  Vector squares(const Columns& columns, const Vector& w) const override;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override;
  Vector dots_several(const Columns& columns, const Vector& v, Index count) const override;
  void combine_several(const Columns& columns, const Vector& coef, Index count,
                       Vector& out) const override;
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override;
  void cross_vectors(const Array<const double*>& v, const Columns& b,
                     const CrossOutput& out) const override;

 private:
  // A vector as unit * values. Dividing by its largest entry keeps it in the range of a float.
  struct ScaledFloats {
    ScaledFloats(const double* v, Index count);
    explicit ScaledFloats(const Vector& v) : ScaledFloats(v.data(), length(v)) {}
    Buffer<float> values;
    double unit;
  };

  // z_j / norm(j)
  const float* column(Index j) const { return values_.data() + slot_[j] * stride_; }
  using Reduction = decltype(PanelKernels<float>::dots);
  // Applies `kernel` to the stored columns and v, and multiplies each result by its column's norm.
  Vector reduce(Reduction kernel, const float* center, const Columns& columns,
                const Vector& v) const;
  ScaledColumns<float> stored(const Columns& columns) const;
  // Multiplies row i of a product with the stored columns `b` by unit[i] and by their norms.
  void restore_units(const Vector& unit, const Columns& b, const CrossOutput& out) const;
  void release_all_but(const Columns& columns);

  const DenseDesign& design_;
  Index stride_;
  Index capacity_;
  Buffer<float> values_;
  std::vector<int> slot_;  // -1 for a column that is not held
  Columns held_;
  std::vector<int> free_slots_;  // unused slots
};

DenseCopy::ScaledFloats::ScaledFloats(const double* v, Index count)
    : values(count), unit(kernels().max_abs(count, v) + kLeastUnit) {
  kernels().narrow(count, v, -kSubnormalGuard * unit, 1 / unit, values.data());
}

DenseCopy::DenseCopy(const DenseDesign& design)
    : design_(design),
      stride_(stride_for(design.rows())),
      capacity_(capacity_for(design)),
      values_(stride_ * capacity_),
      slot_(design.cols(), -1),
      free_slots_(capacity_) {
  std::iota(free_slots_.rbegin(), free_slots_.rend(), 0);
}

void DenseCopy::release_all_but(const Columns& columns) {
  Columns wanted = columns;
  std::sort(wanted.begin(), wanted.end());
  keep_if(held_, [&](Index j) {
    if (std::binary_search(wanted.begin(), wanted.end(), j)) return true;
    free_slots_.push_back(slot_[j]);
    slot_[j] = -1;
    return false;
  });
}

const Products* DenseCopy::hold(const Columns& columns) {
  if (length(columns) > capacity_) return nullptr;
  Columns missing = columns;
  keep_if(missing, [&](Index j) { return slot_[j] < 0; });
  if (missing.empty()) return this;
  // Unused columns are kept, as they often return, until they outnumber those in use by this many.
  constexpr Index kSpare = 100;
  if (length(held_) + length(missing) > std::min(capacity_, 2 * length(columns) + kSpare)) {
    release_all_but(columns);
  }
  const Scaling& scaling = design_.scaling();
  for (const Index j : missing) {
    slot_[j] = free_slots_.back();
    free_slots_.pop_back();
    held_.push_back(j);
    float* const to = values_.data() + slot_[j] * stride_;
    kernels().narrow(design_.rows(), design_.raw(j), scaling.center[j],
                     scaling.factor[j] / scaling.norm[j], to);
    std::fill(to + design_.rows(), to + padded(design_.rows()), 0.0F);
  }
  return this;
}

Vector DenseCopy::reduce(Reduction kernel, const float* center, const Columns& columns,
                         const Vector& v) const {
  Vector out(columns.size());
  const ScaledFloats single(v);
  const Index chunk = chunk_size(kFloatCost * static_cast<double>(design_.rows()));
  design_.runtime().for_chunks(length(columns), chunk, [&](Index begin, Index end) {
    const float* x[kFloatBatch];
    // Runs backwards, to start on the columns that combine() left in cache.
    for (Index last = length(columns) - begin; last > length(columns) - end; last -= kFloatBatch) {
      const Index first = std::max(last - kFloatBatch, length(columns) - end), count = last - first;
      for (Index k = 0; k < count; ++k) x[k] = column(columns[first + k]);
      kernel({design_.rows(), count, x, center}, single.values.data(), out.data() + first);
    }
  });
  for (Index k = 0; k < length(columns); ++k) out[k] *= single.unit * design_.norm(columns[k]);
  return out;
}

Vector DenseCopy::dots(const Columns& columns, const Vector& v) const {
  return reduce(kernels().floats.dots, nullptr, columns, v);
}

Vector DenseCopy::squares(const Columns& columns, const Vector& w) const {
  Vector out = reduce(kernels().floats.squares, kZeros, columns, w);
  multiply(gather(design_.scaling().norm, columns), out);
  return out;
}

void DenseCopy::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  Vector scaled = gather(design_.scaling().norm, columns);
  multiply(coef, scaled);
  const ScaledFloats single(scaled);
  const double cost = kFloatCost * static_cast<double>(columns.size());
  design_.runtime().for_ranges(design_.rows(), cost, [&](Index begin, Index end) {
    Buffer<float> buffer(end - begin);
    float* const total = buffer.data();
    std::fill_n(total, end - begin, 0.0F);
    const float* x[kFloatBatch];
    for (Index first = 0; first < length(columns); first += kFloatBatch) {
      const Index count = std::min(kFloatBatch, length(columns) - first);
      for (Index k = 0; k < count; ++k) x[k] = column(columns[first + k]) + begin;
      kernels().floats.combine({end - begin, count, x, nullptr}, single.values.data() + first,
                               total);
    }
    kernels().add_widened(end - begin, single.unit, total, out.data() + begin);
  });
}

ScaledColumns<float> DenseCopy::stored(const Columns& columns) const {
  ScaledColumns<float> z;
  for (const Index j : columns) z.add(column(j));
  return z;
}

void DenseCopy::restore_units(const Vector& unit, const Columns& b, const CrossOutput& out) const {
  const Vector b_norm = gather(design_.scaling().norm, b);
  for (Index i = 0; i < length(unit); ++i) {
    kernels().doubles.pack(out.row_length(i, length(b)), out.rows[i], 0, unit[i], b_norm.data(),
                           out.rows[i]);
  }
}

void DenseCopy::cross(const Columns& a, const Columns& b, const Vector& w,
                      const CrossOutput& out) const {
  const ScaledFloats weight(w);
  cross_product<float>({design_.rows(), stored(a), stored(b), weight.values.data()}, out,
                       design_.runtime());
  Vector unit = gather(design_.scaling().norm, a);
  scale(weight.unit, unit);
  restore_units(unit, b, out);
}

void DenseCopy::cross_vectors(const Array<const double*>& v, const Columns& b,
                              const CrossOutput& out) const {
  std::vector<ScaledFloats> singles;
  ScaledColumns<float> a;
  Vector unit;
  for (const double* values : v) {
    a.add(singles.emplace_back(values, design_.rows()).values.data());
    unit.push_back(singles.back().unit);
  }
  cross_product<float>({design_.rows(), a, stored(b), nullptr}, out, design_.runtime());
  restore_units(unit, b, out);
}

Vector DenseCopy::dots_several(const Columns& columns, const Vector& v, Index count) const {
  const Index rows = design_.rows();
  const double unit = max_abs(v) + kLeastUnit;
  Buffer<float> single(stride_ * count);
  for (Index r = 0; r < count; ++r) {
    float* const to = single.data() + r * stride_;
    kernels().narrow(rows, &v[r * rows], -kSubnormalGuard * unit, 1 / unit, to);
    std::fill(to + rows, to + padded(rows), 0.0F);
  }
  Array<const float*> x(columns.size());
  for (Index k = 0; k < length(columns); ++k) x[k] = column(columns[k]);
  Vector out(length(columns) * count);
  const double cost = kFloatCost * static_cast<double>(v.size());
  design_.runtime().for_ranges(length(columns), cost, [&](Index begin, Index end) {
    kernels().floats.dots_several({padded(rows), end - begin, x.data() + begin, nullptr},
                                  single.data(), stride_, count, out.data() + begin * count);
  });
  Vector units = gather(design_.scaling().norm, columns);
  scale(unit, units);
  multiply_runs(units, out);
  return out;
}

void DenseCopy::combine_several(const Columns& columns, const Vector& coef, Index results,
                                Vector& out) const {
  Vector scaled = coef;
  multiply_runs(gather(design_.scaling().norm, columns), scaled);
  const ScaledFloats single(scaled);
  const double cost = kFloatCost * static_cast<double>(scaled.size());
  design_.runtime().for_ranges(design_.rows(), cost, [&](Index begin, Index end) {
    const Index rows = padded(end - begin);
    Buffer<float> total(rows * results);
    std::fill_n(total.data(), rows * results, 0.0F);
    const float* x[kSeveralBatch];
    for (Index first = 0; first < length(columns); first += kSeveralBatch) {
      const Index count = std::min(kSeveralBatch, length(columns) - first);
      for (Index k = 0; k < count; ++k) x[k] = column(columns[first + k]) + begin;
      kernels().floats.combine_several({rows, count, x, nullptr},
                                       single.values.data() + first * results, results,
                                       total.data(), rows);
    }
    for (Index r = 0; r < results; ++r) {
      kernels().add_widened(end - begin, single.unit, total.data() + r * rows,
                            &out[r * design_.rows() + begin]);
    }
  });
}

// All responses share the copy of one block.
class StackedCopy final : public SingleCopy {
 public:
  StackedCopy(const DenseDesign& block, Index responses)
      : responses_(responses), copy_(block), products_(copy_, block.rows(), responses) {}

  const Products* hold(const Columns& columns) override {
    return copy_.hold(distinct_variables(columns, responses_)) ? &products_ : nullptr;
  }

 private:
  Index responses_;
  DenseCopy copy_;
  StackedProducts products_;
};

}  // namespace

std::unique_ptr<SingleCopy> SingleCopy::if_useful(const Design& design) {
  constexpr Index kFewestRows = 200;  // shorter columns stay in cache in double precision too
  const Design& block = design.block();
  return block.rows() < kFewestRows ? nullptr : block.single_copy(design.responses());
}

std::unique_ptr<SingleCopy> DenseDesign::single_copy(Index responses) const {
  if (responses == 1) return std::make_unique<DenseCopy>(*this);
  return std::make_unique<StackedCopy>(*this, responses);
}

}  // namespace sievepath
