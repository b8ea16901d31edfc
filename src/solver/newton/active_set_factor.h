// The active set, whose coefficients are free to move, with a Cholesky factor of their Hessian.
// See ALGORITHMS.md, "The default solver".
#pragma once

#include "linalg/cholesky.h"
#include "solver/gram_cache.h"
#include "solver/solver.h"

namespace sievepath {

// The factor is updated as columns enter and leave. It is of the Gram cache, which may be stale,
// plus the penalty's curvature at the time that each column entered.
class ActiveSetFactor {
 public:
  // What to do with a column that the others nearly span, or that makes the Hessian indefinite.
  enum class Weak { kRefuse, kAdmit };

  ActiveSetFactor(const Problem& problem, const GramCache& gram);

  const Columns& columns() const { return columns_; }
  Index size() const { return length(columns_); }
  bool contains(Index j) const { return status_[j] == Status::kMember; }
  // True if admit() last rejected column j for a weak pivot.
  bool refused(Index j) const { return status_[j] == Status::kRefused; }
  // Multiplies x, in the order of columns(), by the inverse of the factored matrix.
  void solve(Vector& x) const { factor_.solve(x); }
  // True if the penalty's part of the factor is that of this lambda, and no pivot was altered.
  bool is_exact(double lambda) const;
  bool has_altered_pivot() const;
  // Squared pivots below this fraction of the diagonal count as weak.
  void set_precision(double weak_pivot) { weak_pivot_ = weak_pivot; }

  // Appends cached columns, with the penalty's curvature at beta[j]. One with a weak pivot is left
  // out, or has its pivot made positive, as `weak` says.
  void admit(const Columns& candidates, const Vector& beta, double lambda, Weak weak);
  // `positions` are increasing.
  void erase(const Columns& positions);
  void clear();

  // Removes the columns that are zero, at a breakpoint or on another piece. Then adds the cached
  // `candidates` that are neither zero nor at a breakpoint.
  void match(const Columns& candidates, const Vector& beta, double lambda);
  // The piece that the factor assumes at a position. Negative if the pivot there was altered.
  int piece(Index position) const { return entries_[position].piece; }

 private:
  enum class Status : char { kOutside, kMember, kRefused };
  struct Entry {
    int piece;
    double lambda;
  };

  void admit_batch(const Columns& batch, const Vector& beta, double lambda, Weak weak);

  const Separable& penalty_;
  bool rescaled_;  // false once the curvature is held
  const Runtime& runtime_;
  const GramCache& gram_;
  double weak_pivot_ = 0;
  Columns columns_;
  std::vector<Entry> entries_;
  std::vector<Status> status_;
  Cholesky factor_;
};

}  // namespace sievepath
