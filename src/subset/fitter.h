// Fits of the loss on a given set of blocks. See ALGORITHMS.md, "The subset search".
#pragma once

#include <optional>

#include "certificate/certificate.h"
#include "solver/newton/active_set.h"
#include "subset/reference_class.h"

namespace sievepath {

// A set of blocks and the fit on it.
struct Subset {
  Columns support;  // the chosen blocks, increasing
  Columns working;  // their columns and those that are always in, increasing
  Vector beta;      // in the order of `working`
  double objective = 0;
  bool separated = false;  // the loss has no minimum on these columns
  bool blocked = false;    // the fit ended at the boundary of the family's range
  Effort effort;
};

struct RefitOptions {
  double ridge;          // the lambda of the ridge term
  double eps;            // the certificate's tolerance
  Index max_iterations;  // for each fit
  NullScale scale;
};

// Minimizes the loss and the ridge term over one subset after another, in a single iterate. The
// unpenalized columns are in every fit.
class SubsetFitter {
 public:
  // `at` starts as the null model. Afterwards it is exact at the subset last returned or restored.
  SubsetFitter(const Problem& problem, const RefitOptions& options, Iterate& at);

  const Problem& problem() const { return problem_; }
  const Blocks& blocks() const { return blocks_; }
  const ReferenceClass& reference_class() const { return reference_; }
  double ridge() const { return target_.lambda(); }
  // Whether the selectable columns have that ridge term, or a steady one.
  bool has_ridge() const { return has_ridge_; }
  double eps() const { return eps_; }
  // The eligible columns that are in every fit, and the other eligible ones. Both are increasing.
  const Columns& forced() const { return forced_; }
  Columns selectable() const;
  // True for least squares with one response and no groups.
  bool is_plain_least_squares() const {
    return problem_.loss.quadratic() && problem_.design.responses() == 1 && blocks_.single();
  }
  Iterate& iterate() const { return at_; }
  // What the certificate's gap is relative to, at the present fit.
  double objective_scale() const {
    return certifier_.objective_scale(at_, problem_.objective(at_, ridge()));
  }

  // The subset that the iterate is at, and the way back to one that was returned earlier.
  Subset present() const;
  void restore(const Subset& subset);

  // Minimizes over `support`, from the coefficients of `start`. A column that the others span
  // stays at zero.
  Subset fit(Columns support, const Subset& start);

  // The same, but returns nothing unless the objective falls below `to_beat`, and stops early if
  // that looks unlikely. The iterate is then left at the rejected fit.
  std::optional<Subset> fit_below(double to_beat, Columns support, const Subset& start);

  // The present fit, with the least norm among all that have its linear predictor.
  Subset with_least_norm();

  // The certificate that the present fit is the best on its columns, after refining it if need be.
  Certificate certify();

  // The present subset with whichever of `candidates` lowers the objective most, fitted accurately
  // however nearly the subset spans them. Nothing if it spans them all, or no gain can be had.
  std::optional<Subset> add_nearly_collinear(const Columns& candidates);

  // The subset without those of its blocks whose coefficients are all zero.
  Subset without_zeros(Subset subset) const;

 private:
  // The columns of a fit on `support`, increasing.
  Columns working_set(const Columns& support) const;
  // Sets the iterate to the coefficients of `start` that lie in `support`, and makes it exact.
  void place(Columns support, const Subset& start);
  // Minimizes over the working set. False if it gave up, as `to_beat` looked out of reach.
  bool minimize(double to_beat);
  bool minimize_in_stages(double to_beat);
  // Puts multinomial coefficients into their symmetric form.
  void center_classes();
  // The certificate of the iterate as it is.
  Certificate measure();

  std::unique_ptr<Penalty> ridge_;
  Problem problem_;
  Blocks blocks_;
  ReferenceClass reference_;
  Certifier certifier_;
  double eps_;
  Target target_;
  Iterate& at_;
  Columns forced_;  // the unpenalized columns
  Columns support_;
  ActiveSetNewton solver_;
  Effort effort_;
  bool has_ridge_ = false;
};

}  // namespace sievepath
