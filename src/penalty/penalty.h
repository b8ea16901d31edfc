// A penalty P(b; lambda * alpha), and the ridge term that goes with it.
// See ALGORITHMS.md, "Notation" and "The sieve".
//
// To add a penalty that is a sum over coefficients, write a Profile (profile.h). For any other,
// derive from Penalty, or from Grouped (grouped.h). The five pure virtual functions are required.
// The others default to what is right for a weighted lasso, so check each, and above all those
// under "Screening": a threshold that is too high there hides violators from the certificate.
// Then add the penalty to PenaltyKind and make_penalty(), and see CONTRIBUTING.md for the R side.
#pragma once

#include <memory>

#include "core/types.h"
#include "penalty/block_matrix.h"

namespace sievepath {

class GroupNorm;
class Separable;

enum class PenaltyKind { kLasso, kMcp, kScad, kCapped, kBridge, kSparseGroup, kExclusive, kSlope };

// The parameters of every kind of penalty. Vectors by column include the intercept, which is last.
struct PenaltySpec {
  PenaltyKind kind = PenaltyKind::kLasso;
  double alpha = 1;        // the share of lambda that goes to P; the rest goes to the ridge term
  double gamma = 0;        // the shape of MCP, SCAD, capped l1 or the bridge
  bool fixed_cap = false;  // capped l1 levels off at gamma itself, and not at gamma times its level
  double mix = 0;          // the lasso's share in a sparse-group penalty
  Vector factor;           // by column. 0: unpenalized. Infinite: excluded
  // By column, from 0; -1 for a column in no group. If it is not empty, the lasso, MCP, SCAD and
  // capped l1 act on the norm of each group.
  std::vector<int> group;
  Vector group_weights;  // by group
  Vector slope_weights;  // by rank, non-increasing
  Vector lower, upper;   // limits by column, or empty for none
  Vector curvature;      // bridge: by column, a bound on the loss's curvature
  // By column, a ridge term that does not depend on lambda, or empty for none.
  Vector steady_ridge;
  // These two take the units of y out of alpha and gamma. The first multiplies the ridge term that
  // goes with lambda. By the second, v, a piecewise P(t) becomes P(v t) / v.
  double ridge_scale = 1, curvature_unit = 1;
};

// The ridge_scale with which both parts of the penalty change alike with a coefficient's `unit`.
double ridge_scale_for(const PenaltySpec& spec, double unit);

// What a scan knows: coefficients and scores on the working set, and bound[j] >= |score| elsewhere.
struct ScoreBounds {
  const Columns& working;
  const Vector& beta;   // by column
  const Vector& score;  // by column
  const Vector& bound;  // by column
};

// Methods take a list of columns, in the order that arrange() gives, and vectors in the same order.
// Columns that are not listed are zero. A list may hold unpenalized columns, such as the intercept.
// `lambda` is passed whole: each method multiplies it by alpha. The score is minus the gradient of
// the loss.
class Penalty {
 public:
  explicit Penalty(PenaltySpec spec) : spec_(std::move(spec)), screen_weights_(spec_.factor) {}
  virtual ~Penalty() = default;

  const PenaltySpec& spec() const { return spec_; }
  bool excluded(Index j) const { return spec_.factor[j] == kInfinity; }
  virtual bool unpenalized(Index j) const { return spec_.factor[j] == 0; }
  // The ridge term is the sum of ridge(j, lambda) * b_j^2 / 2.
  double ridge(Index j, double lambda) const {
    const double steady = spec_.steady_ridge.empty() ? 0 : spec_.steady_ridge[j];
    return lambda * (1 - spec_.alpha) * spec_.ridge_scale * spec_.factor[j] + steady;
  }
  bool has_ridge() const { return spec_.alpha < 1 || !spec_.steady_ridge.empty(); }
  // A solver that was made before this call must not be used after it.
  void set_steady_ridge(Vector ridge) { spec_.steady_ridge = std::move(ridge); }
  // This penalty, if it is of a kind that has a solver of its own.
  virtual const Separable* as_separable() const { return nullptr; }
  virtual const GroupNorm* as_group_norm() const { return nullptr; }
  // Curvature rescaling, which only a Separable has; see there.
  virtual void rescale_by(const Vector& /*v*/) {}

  virtual bool convex() const { return true; }
  // See Profile::bounded().
  virtual bool bounded() const { return false; }

  // P alone, and P with the ridge term.
  virtual double value(const Columns& columns, const Vector& b, double lambda) const = 0;
  double total(const Columns& columns, const Vector& b, double lambda) const;

  // The proximal map: the x that minimizes sum_i (x_i - v_i)^2 / (2 step_i) + P(x), without the
  // ridge term. Steps are equal within a block().
  virtual Vector prox(const Columns& columns, const Vector& v, const Vector& step,
                      double lambda) const = 0;
  // A generalized Jacobian of prox() with respect to v, for Newton steps. Called only if convex().
  virtual BlockMatrix jacobian(const Columns& columns, const Vector& v, const Vector& step,
                               double lambda) const = 0;

  // Cuts a step short at the kinks of P: returns the point nearest `to` that has passed none on its
  // way from `from`. By default, penalized coefficients that would change sign become zero.
  virtual Vector stop_at_kinks(const Columns& columns, const Vector& from, Vector to) const;

  // For each column, the absolute difference between smooth_descent() and the nearest subgradient
  // of P at b. All are zero exactly where b is stationary. Conditions divides them by their
  // thresholds to give the violations.
  virtual Vector distances(const Columns& columns, const Vector& b, const Vector& score,
                           double lambda) const = 0;
  // The distances by which the sieve admits columns. They differ from distances() only if
  // enters_by_jumps(), and are then positive for a zero that a jump would improve.
  virtual Vector entry_distances(const Columns& columns, const Vector& b, const Vector& score,
                                 double lambda) const {
    return distances(columns, b, score, lambda);
  }
  // The distance of penalized column j is measured against threshold_weight(j) * threshold_level().
  // It must be positive.
  virtual double threshold_weight(Index j) const { return screen_weights_[j]; }
  // Rescales the distances within each block, so that the largest, over its threshold_weight(),
  // bounds the block's distance in the dual norm of P.
  virtual void scale_to_dual_norm(const Columns& /*columns*/, Vector& /*distance*/) const {}

  // The next two serve only where threshold_level() is zero, as for ridge and the exclusive lasso.
  // This is the second derivative of total() along column j, per unit of lambda.
  virtual double curvature_weight(Index j) const { return ridge(j, 1); }
  // A bound on how far the objective at b is above its minimum, given bounds on the distances of
  // all penalized columns.
  virtual double quadratic_excess(const Columns& columns, const Vector& b, const Vector& distance,
                                  double lambda) const;

  // True if the slope of P at zero is infinite, as for the bridge. Zero is then always stationary,
  // and a coefficient leaves it only by a jump to a lower objective.
  virtual bool enters_by_jumps() const { return false; }

  // Lambda max times alpha: the least lambda * alpha at which zero is optimal for these penalized
  // columns, or infinity if there is none. Here the columns are in any order, and `score` is by
  // column. The result must not fall as a |score| grows, because it is also called on bounds.
  virtual double null_level(const Columns& columns, const Vector& score) const = 0;

  // Screening, first test. Whatever the other coefficients are, b_j = 0 must be optimal if
  //   |score| <= screen_weights()[j] * threshold_level(lambda).
  // The weights are the penalty factors unless a constructor changes them. Level 0 is always safe.
  const Vector& screen_weights() const { return screen_weights_; }
  virtual double threshold_level(double lambda) const { return lambda * spec_.alpha; }
  // Screening, second test. Removes from `candidates`, which are outside the working set and in any
  // order, columns that `known` proves to be optimal at zero. Keeping too many costs only time. The
  // default repeats the first test.
  virtual void keep_possible_violators(Columns& candidates, const ScoreBounds& known,
                                       double lambda) const;

  // An identifier shared by the columns that P couples, such as those of a group.
  virtual Index block(Index j) const { return j; }
  // True if the columns of a block are all zero or none is.
  virtual bool selects_blocks() const { return false; }
  // Sorts columns by block, and by index within a block.
  virtual void arrange(Columns& columns) const;

 protected:
  Vector& mutable_screen_weights() { return screen_weights_; }
  // Minus the gradient of the loss and the ridge term.
  Vector smooth_descent(const Columns& columns, const Vector& b, Vector score, double lambda) const;

 private:
  PenaltySpec spec_;
  Vector screen_weights_;
};

// The largest of `values` in each block of an arranged list, repeated over the block.
Vector block_maximum(const Penalty& penalty, const Columns& columns, Vector values);

// The penalty of kind spec.kind.
std::unique_ptr<Penalty> make_penalty(PenaltySpec spec);
// The penalty lambda * sum(factor_j b_j^2) / 2, with the factors, limits and steady ridge term of
// `penalty`.
std::unique_ptr<Penalty> ridge_only(const Penalty& penalty);

}  // namespace sievepath
