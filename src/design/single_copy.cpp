#include "design/single_copy.h"

namespace sievepath {
namespace {

constexpr Index kBatch = 64;
constexpr float kZeros[kBatch] = {};

// Tall or small data may be copied whole. Of large, wide data at most a seventh of the bytes are.
Index capacity_for(const Design& design) {
  constexpr Index kSmall = Index{1} << 23;
  return std::min(design.cols(),
                  std::max({design.cols() * 2 / 7, design.rows() + 200, kSmall / design.rows()}));
}

}  // namespace

SingleCopy::Narrowed::Narrowed(const Vector& v) : values(length(v)), unit(max_abs(v) + 1e-300) {
  // The offset keeps negligible entries from becoming subnormal, which would be slow.
  kernels().narrow(length(v), v.data(), -1e-25 * unit, 1 / unit, values.data());
}

SingleCopy::SingleCopy(const DenseDesign& design)
    : design_(design),
      stride_(round_up(design.rows(), 32) + 16),
      capacity_(capacity_for(design)),
      values_(stride_ * capacity_),
      slot_(design.cols(), -1),
      vacant_(capacity_) {
  std::iota(vacant_.rbegin(), vacant_.rend(), 0);
}

std::unique_ptr<SingleCopy> SingleCopy::if_useful(const Design& design) {
  constexpr Index kFewestRows = 200;
  const auto* dense = dynamic_cast<const DenseDesign*>(&design);
  return dense && design.rows() >= kFewestRows ? std::make_unique<SingleCopy>(*dense) : nullptr;
}

void SingleCopy::release_all_but(const Columns& columns) {
  Columns wanted = columns;
  std::sort(wanted.begin(), wanted.end());
  keep_if(held_, [&](Index j) {
    if (std::binary_search(wanted.begin(), wanted.end(), j)) return true;
    vacant_.push_back(slot_[j]);
    slot_[j] = -1;
    return false;
  });
}

bool SingleCopy::hold(const Columns& columns) {
  if (length(columns) > capacity_) return false;
  Columns missing = columns;
  keep_if(missing, [&](Index j) { return slot_[j] < 0; });
  if (missing.empty()) return true;
  if (length(held_) + length(missing) > std::min(capacity_, 2 * length(columns) + 100)) {
    release_all_but(columns);
  }
  const Scaling& scaling = design_.scaling();
  for (const Index j : missing) {
    slot_[j] = vacant_.back();
    vacant_.pop_back();
    held_.push_back(j);
    kernels().narrow(design_.rows(), design_.raw(j), scaling.center[j],
                     scaling.factor[j] / scaling.norm[j], values_.data() + slot_[j] * stride_);
  }
  return true;
}

Vector SingleCopy::reduce(Reduction kernel, const float* center, const Columns& columns,
                          const Vector& v) const {
  Vector out(columns.size());
  const Narrowed narrowed(v);
  const Index chunk = chunk_size(static_cast<double>(design_.rows()) / 2);
  design_.runtime().for_chunks(length(columns), chunk, [&](Index begin, Index end) {
    const float* x[kBatch];
    for (Index last = length(columns) - begin; last > length(columns) - end; last -= kBatch) {
      const Index first = std::max(last - kBatch, length(columns) - end), count = last - first;
      for (Index k = 0; k < count; ++k) x[k] = column(columns[first + k]);
      kernel({design_.rows(), count, x, center}, narrowed.values.data(), out.data() + first);
    }
  });
  for (Index k = 0; k < length(columns); ++k) out[k] *= narrowed.unit * design_.norm(columns[k]);
  return out;
}

Vector SingleCopy::dots(const Columns& columns, const Vector& v) const {
  return reduce(kernels().floats.dots, nullptr, columns, v);
}

Vector SingleCopy::squares(const Columns& columns, const Vector& w) const {
  Vector out = reduce(kernels().floats.squares, kZeros, columns, w);
  multiply(gather(design_.scaling().norm, columns), out);
  return out;
}

void SingleCopy::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  Vector scaled = gather(design_.scaling().norm, columns);
  multiply(coef, scaled);
  const Narrowed narrowed(scaled);
  const double cost = static_cast<double>(columns.size()) / 2;
  design_.runtime().for_shares(design_.rows(), cost, [&](Index begin, Index end) {
    Buffer<float> buffer(end - begin);
    float* const total = buffer.data();
    std::fill_n(total, end - begin, 0.0F);
    const float* x[kBatch];
    for (Index first = 0; first < length(columns); first += kBatch) {
      const Index count = std::min(kBatch, length(columns) - first);
      for (Index k = 0; k < count; ++k) x[k] = column(columns[first + k]) + begin;
      kernels().floats.combine({end - begin, count, x, nullptr}, narrowed.values.data() + first,
                               total);
    }
    kernels().add_widened(end - begin, narrowed.unit, total, out.data() + begin);
  });
}

void SingleCopy::cross(const Columns& a, const Columns& b, const Vector& w,
                       const CrossOutput& out) const {
  const auto described = [&](const Columns& columns) {
    ScaledColumns<float> z;
    for (const Index j : columns) z.add(column(j));
    return z;
  };
  const Narrowed weight(w);
  cross_product<float>({design_.rows(), described(a), described(b), weight.values.data()}, out,
                       design_.runtime());
  const Vector b_norm = gather(design_.scaling().norm, b);
  for (Index i = 0; i < length(a); ++i) {
    kernels().doubles.pack(out.row_length(i, length(b)), out.rows[i], 0,
                           weight.unit * design_.norm(a[i]), b_norm.data(), out.rows[i]);
  }
}

}  // namespace sievepath
