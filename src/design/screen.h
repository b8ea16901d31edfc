// Proven upper bounds on every column's score |z_j' r|, updated as the residual r changes. They let
// a scan skip most columns without weakening the certificate. See ALGORITHMS.md, "The screen".
#pragma once

#include <cmath>

#include "design/byte_copy.h"
#include "design/design.h"

namespace sievepath {

// The scan of a design in memory. tighten() reads the 8-bit copy.
class Screen : public Scan {
 public:
  // `weights` are those of the design's norms. `bytes` may be null.
  Screen(const Design& design, const Vector& weights, const ByteCopy* bytes);

  const Vector& bounds() const override { return bound_; }
  Columns move_to(const Vector& residual, double level, const Vector& unit) override;
  Columns above(double level, const Vector& unit) override {
    return update_bounds(1, 0, level, unit);
  }
  bool tighten(Columns& columns, const Cutoffs& cutoffs) override;
  void compute_scores(const Columns& columns, Vector& score) override;
  // The next move_to() allows for the rounding error of these scores.
  void record(const Columns& columns, const Vector& score) override {
    for (const Index j : columns) bound_[j] = std::abs(score[j]);
  }

 protected:
  const Design& design() const { return design_; }
  const Vector& residual() const { return residual_; }
  const Vector& inverse_weights() const { return inverse_weight_; }
  double norm_error() const { return norm_error_; }
  void set_bound(Index j, double bound) { bound_[j] = bound; }

 private:
  // For a new residual a r0 + e: a, the norm of r0, and the square of the most that e can move the
  // score of a column of unit norm, which meets the rows of one response only.
  struct Reach {
    double a, old_norm, squared;
  };

  Reach replace_residual(const Vector& residual);
  Columns update_bounds(double carry, double drift, double level, const Vector& unit);
  void estimate(const Index* columns, Index count, ByteCopy::Estimate* out) const;
  void tighten_batch(Index* columns, Index count, const Cutoffs& cutoffs);

  const Design& design_;
  const ByteCopy* bytes_;
  Vector inverse_weight_;
  double norm_error_ = 0;   // bounds the relative error of the design's norms
  double score_error_ = 0;  // bounds that of a computed score, relative to |z_j| |r|
  Vector residual_;
  std::vector<ByteCopy::Quantized> quantized_residual_;  // by response
  Vector bound_;
  Buffer<Index> listed_;  // scratch space for update_bounds()
};

}  // namespace sievepath
