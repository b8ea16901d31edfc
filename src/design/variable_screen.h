// The screen of several responses, with one bound for each variable: on the Euclidean norm of its
// scores. See ALGORITHMS.md, "The group solver".
#pragma once

#include "design/screen.h"

namespace sievepath {

// Its lists, units and bounds are by variable. Scores are by column of the stacked design.
class VariableScreen final : public Screen {
 public:
  VariableScreen(const Design& design, const Vector& weights)
      : Screen(design, weights, design.byte_copy(), design.block()) {}

  void compute_scores(const Columns& variables, Vector& score) override;
  void record(const Columns& variables, const Vector& score) override;

 private:
  Reach replace_residual(const Vector& residual) override;
  double squared_reach(const Vector& e, const Vector& weighted) const;
  void estimate(const Index* variables, Index count, ByteCopy::Estimate* out) const override;
};

}  // namespace sievepath
