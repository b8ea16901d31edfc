// The exclusive lasso: sum_g (sum_{j in g} m_j |b_j|)^2.
#pragma once

#include "penalty/grouped.h"

namespace sievepath {

class Exclusive final : public Grouped {
 public:
  using Grouped::Grouped;

  double value(const Columns& columns, const Vector& b, double lambda) const override;
  Vector prox(const Columns& columns, const Vector& v, const Vector& step,
              double lambda) const override;
  BlockMatrix jacobian(const Columns& columns, const Vector& v, const Vector& step,
                       double lambda) const override;
  Vector distances(const Columns& columns, const Vector& b, const Vector& score,
                   double lambda) const override;
  double curvature_weight(Index j) const override {
    return ridge(j, 1) + 2 * spec().alpha * square(weight(j));
  }
  double quadratic_excess(const Columns& columns, const Vector& b, const Vector& distance,
                          double lambda) const override;
  // Every group keeps a column, however large lambda is.
  double null_level(const Columns&, const Vector&) const override { return kInfinity; }
  double threshold_level(double) const override { return 0; }
  void keep_possible_violators(Columns& candidates, const ScoreBounds& known,
                               double lambda) const override;

 private:
  double weight(Index j) const { return spec().factor[j]; }
  // sum_j m_j |b_j| over one group.
  double l1_norm(const Columns& columns, Span run, const Vector& b) const;
  // Replaces one group of x by its proximal map under the penalty strength * l1_norm()^2 / 2.
  void prox_of_group(const Columns& columns, Span run, double strength, Vector& x) const;
};

}  // namespace sievepath
