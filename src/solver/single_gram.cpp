#include "solver/single_gram.h"

#include "core/buffer.h"
#include "design/stacked.h"
#include "solver/constants.h"

namespace sievepath {
namespace {

constexpr Index kLine = kCacheLine / sizeof(float);

}  // namespace

SingleGram::SingleGram(const Design& design, const Vector& weights)
    : design_(design),
      block_(design.block()),
      responses_(design.responses()),
      cache_(block_.cols()) {
  cache_.reset({{weights.begin(), weights.begin() + block_.rows()}});
}

bool SingleGram::hold(const Columns& columns) {
  const Columns variables = distinct_variables(columns, responses_);
  const double count = static_cast<double>(variables.size()), entries = block_.entries(variables);
  const auto missing = std::count_if(variables.begin(), variables.end(),
                                     [&](Index j) { return cache_.slot(j) < 0; });
  const double work = static_cast<double>(missing) * cost::gram_row(block_, variables);
  if (count > kLargestFactor || square(count) > 2 * entries || work > earned_.balance())
    return false;
  earned_.credit(-work);
  cache_.trim(variables);
  Index kept = length(cache_.columns()) < size_ ? 0 : size_;
  cache_.include(variables, block_);
  size_ = length(cache_.columns());
  if (size_ > stride_) {
    // An odd number of cache lines, with room to grow by a quarter.
    stride_ = round_up(size_ + size_ / 4, 2 * kLine) + kLine;
    values_.assign(stride_ * stride_, 0);
    kept = 0;
  }
  copy_rows(kept);
  return true;
}

void SingleGram::copy_rows(Index first) {
  const Vector norm = gather(block_.scaling().norm, cache_.columns());
  for (Index i = first; i < size_; ++i) {
    for (Index k = 0; k < i; ++k) {
      values_[i * stride_ + k] = values_[k * stride_ + i] =
          static_cast<float>(cache_.matrix()[i][k] / (norm[i] * norm[k]));
    }
    values_[i * stride_ + i] = 1;
  }
}

Vector SingleGram::times(const Columns& to, const Columns& from, const Vector& v) const {
  const Index rows = round_up(size_, kLine);
  const double unit = max_abs(product(gather(design_.scaling().norm, from), v)) + kLeastCurvature;
  Array<const float*> x;
  // A variable whose coefficients are in different groups has several runs.
  Array<float> coef(length(variables_of(from, responses_)) * responses_);
  Buffer<float> buffer(rows * responses_);
  float* const image = buffer.data();
  std::fill_n(image, rows * responses_, 0.0F);
  for_variables(from, responses_, [&](Index j, Index begin, Index end) {
    float* const own = &coef[length(x) * responses_];
    const double factor = block_.norm(j) / unit;
    for (Index i = begin; i < end; ++i) {
      own[from[i] - j * responses_] = static_cast<float>(v[i] * factor);
    }
    x.push_back(&values_[cache_.slot(j) * stride_]);
  });
  for (Index first = 0; first < length(x); first += kSeveralBatch) {
    const Index count = std::min(kSeveralBatch, length(x) - first);
    kernels().floats.combine_several({rows, count, &x[first], nullptr}, &coef[first * responses_],
                                     responses_, image, rows);
  }
  Vector out(to.size());
  for_variables(to, responses_, [&](Index j, Index begin, Index end) {
    const float* const own = &image[cache_.slot(j)];
    const double factor = block_.norm(j) * unit;
    for (Index i = begin; i < end; ++i) out[i] = factor * own[(to[i] - j * responses_) * rows];
  });
  return out;
}

}  // namespace sievepath
