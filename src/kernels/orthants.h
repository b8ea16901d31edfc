// Kernels for conjugate gradients on a quadratic plus an l1 penalty, within limits.
#pragma once

#include "kernels/simd.h"

namespace sievepath::simd {

// The lanes of steepest_descent(), for the `count` coordinates from i on.
struct DescentLanes {
  Doubles squared{}, with_last{}, along{}, free{}, pinned{};
};

SIEVEPATH_INLINE void add_descent(const L1Terms& terms, const DescentInput& in,
                                  const DescentVectors& out, Index i, Index count,
                                  DescentLanes& sums) {
  const Doubles zero{}, x = load_some(in.x + i, count), score = load_some(in.score + i, count);
  const Doubles level = load_some(terms.level + i, count);
  const Doubles low = x > 0 ? level : -level, high = x < 0 ? -level : level;
  const Bits at_lower = x <= load_some(terms.lower + i, count);
  const Bits at_upper = x >= load_some(terms.upper + i, count);
  Doubles descent = score - smaller(larger(score, low), high);
  descent = ((descent > 0) & at_upper) | ((descent < 0) & at_lower) ? zero : descent;
  const Bits pinned = at_lower | at_upper | ((x == 0) & (level > 0));
  const Doubles violation = magnitude(descent) * load_some(in.inverse_threshold + i, count);
  const Doubles scaled = (pinned & (violation < in.entry))
                             ? zero
                             : descent * load_some(in.inverse_diagonal + i, count);
  const Doubles direction = pinned ? zero : load_some(out.direction + i, count);
  sums.squared += descent * scaled;
  sums.with_last += load_some(out.descent + i, count) * scaled;
  sums.along += descent * direction;
  sums.free = larger(sums.free, pinned ? zero : violation);
  sums.pinned = larger(sums.pinned, pinned ? violation : zero);
  store_some(out.descent + i, count, descent);
  store_some(out.scaled + i, count, scaled);
  store_some(out.direction + i, count, direction);
}

SIEVEPATH_KERNEL DescentSums steepest_descent(const L1Terms& given, const DescentInput& input,
                                              const DescentVectors& output) {
  // Local copies cannot alias the vectors.
  const L1Terms terms = given;
  const DescentInput in = input;
  const DescentVectors out = output;
  DescentLanes lanes;
  Index i = 0;
  for (; i + kWidth <= terms.count; i += kWidth) add_descent(terms, in, out, i, kWidth, lanes);
  if (i < terms.count) add_descent(terms, in, out, i, terms.count - i, lanes);
  DescentSums sums{total(lanes.squared), total(lanes.with_last), total(lanes.along), 0, 0};
  for (Index k = 0; k < kWidth; ++k) {
    sums.free = lanes.free[k] > sums.free ? lanes.free[k] : sums.free;
    sums.pinned = lanes.pinned[k] > sums.pinned ? lanes.pinned[k] : sums.pinned;
  }
  return sums;
}

// The arguments of step_in_orthant().
struct OrthantStep {
  L1Terms terms;
  const double *x, *direction;
  double size;
};

SIEVEPATH_INLINE Bits step_some(const OrthantStep& step, double* to, Index i, Index count) {
  const Doubles zero{}, from = load_some(step.x + i, count);
  const Doubles wanted = from + step.size * load_some(step.direction + i, count);
  const Bits kinked = load_some(step.terms.level + i, count) > 0;
  const Doubles lower = (kinked & (from > 0)) ? zero : load_some(step.terms.lower + i, count);
  const Doubles upper = (kinked & (from < 0)) ? zero : load_some(step.terms.upper + i, count);
  const Doubles projected = smaller(larger(wanted, lower), upper);
  store_some(to + i, count, projected);
  return projected != wanted;
}

SIEVEPATH_KERNEL bool step_in_orthant(const L1Terms& terms, const double* x, double size,
                                      const double* direction, double* to) {
  const OrthantStep step{terms, x, direction, size};
  const Index count = terms.count;
  Bits changed{};
  Index i = 0;
  for (; i + kWidth <= count; i += kWidth) changed |= step_some(step, to, i, kWidth);
  if (i < count) changed |= step_some(step, to, i, count - i);
  bool any = false;
  for (Index k = 0; k < kWidth; ++k) any |= changed[k] != 0;
  return any;
}

}  // namespace sievepath::simd
