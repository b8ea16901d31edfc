// A weighted sum of outer products, computed as matrix products.
#pragma once

#include <utility>

#include "linalg/cross.h"

namespace sievepath {

// Sums weight * v v' over vectors given one at a time, a panel of them per matrix product.
class OuterProducts {
 public:
  OuterProducts(Index size, const Runtime& runtime)
      : runtime_(runtime), panel_(size, kPanel), total_(size), part_(size) {}

  void add(const Vector& v, double weight) {
    for (Index i = 0; i < length(v); ++i) panel_[i][length(weights_)] = v[i];
    weights_.push_back(weight);
    if (length(weights_) == kPanel) flush();
  }

  Triangle total() && {
    flush();
    return std::move(total_);
  }

  void add_to(Triangle& sum) && {
    flush();
    for (Index i = 0; i < sum.size(); ++i) kernels().axpy(i + 1, 1, total_[i], sum[i]);
  }

 private:
  static constexpr Index kPanel = 504;  // vectors in one matrix product, for its full speed

  void flush() {
    if (weights_.empty()) return;
    ScaledColumns<double> rows;
    for (Index i = 0; i < panel_.rows(); ++i) rows.add(panel_[i]);
    cross_product<double>({length(weights_), rows, rows, weights_.data()},
                          {part_.row_pointers(), Shape::kLower}, runtime_);
    kernels().axpy(part_.size() * (part_.size() + 1) / 2, 1, part_[0], total_[0]);
    weights_.clear();
  }

  const Runtime& runtime_;
  Matrix panel_;
  Vector weights_;
  Triangle total_, part_;
};

}  // namespace sievepath
