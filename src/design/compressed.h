// Least squares on tall data, reduced to a square problem with the same loss and the same scores.
// The rows are those of the Cholesky factor of the Gram matrix of [Z y], so X is read only once and
// every solver gains without knowing.
#pragma once

#include "design/dense_design.h"

namespace sievepath {

// The Gram matrix of the columns of `design` and then y. A dead column has zeros.
Triangle augmented_gram(const Design& design, const Vector& y, const Vector& weights);

// The same for the chosen rows alone, on `design`'s scale. Folds may call this side by side.
Triangle augmented_gram(const Data& data, const Design& design, const Vector& y,
                        const Vector& weights, const Columns& rows);

// Column j becomes stretch[j] * column j + shift[j] * the intercept's.
void change_scale(const Vector& stretch, const Vector& shift, Triangle& gram);

class Compressed {
 public:
  Compressed(const Triangle& gram, const Design& original);

  // False if the Gram matrix was too inexact to factor.
  bool usable() const { return design_ != nullptr; }
  const Design& design() const { return *design_; }
  const Vector& y() const { return y_; }

  // The most by which a score here can differ from the original's, given the sizes
  // |b_j| * norm(j) of the coefficients.
  double score_error(const Vector& sizes) const;

 private:
  Matrix columns_;
  Vector y_;
  std::unique_ptr<DenseDesign> design_;
};

}  // namespace sievepath
