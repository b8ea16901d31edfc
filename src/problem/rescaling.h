// Curvature rescaling of MCP and SCAD, as in ncvreg: the penalty on b_j becomes P(v_j b_j) / v_j,
// where v_j is the loss's curvature along column j.
// See ALGORITHMS.md, "The rescaled solver" and "Held curvature".
#pragma once

#include "design/design.h"
#include "loss/loss.h"

namespace sievepath {

// The values v, which a penalty reads through Separable::rescale_by(). They are the only part of a
// problem that changes as it is solved.
class Rescaling {
 public:
  explicit Rescaling(Vector curvature) : curvature_(std::move(curvature)) {}

  const Vector& curvature() const { return curvature_; }
  void set(Index j, double v) { curvature_[j] = std::max(v, kLeast); }

  // Sets v to the curvature at `fitted`, for the given columns.
  void measure(const Design& design, const Columns& columns, const Fitted& fitted) {
    measure(design, columns, fitted.hessian.diagonal);
  }

  // Fixes the Hessian at which measure_held() measures the columns that come into being later.
  void hold(const Fitted& fitted) { held_ = fitted.hessian.diagonal; }
  void measure_held(const Design& design, const Columns& columns) {
    if (!held_.empty()) measure(design, columns, held_);
  }

 private:
  void measure(const Design& design, const Columns& columns, const Vector& weights) {
    const Vector v = design.squares(columns, weights);
    for (Index i = 0; i < length(v); ++i) set(columns[i], v[i]);
  }

  static constexpr double kLeast = 1e-100;  // v is a divisor

  Vector curvature_;  // by column
  Vector held_;       // by row; empty until hold()
};

}  // namespace sievepath
