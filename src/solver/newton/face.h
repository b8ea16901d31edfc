// The face: the coefficients that are free to move, with a Cholesky factor of their Hessian.
// The factor lives along the whole path. Its loss part is that of the Gram cache, which may be
// stale.
#pragma once

#include "linalg/cholesky.h"
#include "solver/gram_cache.h"
#include "solver/solver.h"

namespace sievepath {

class Face {
 public:
  // What to do with a column that the others nearly span, or that makes the Hessian indefinite.
  enum class Weak { kRefuse, kAdmit };

  Face(const Problem& problem, const GramCache& gram);

  const Columns& columns() const { return columns_; }
  Index size() const { return length(columns_); }
  bool contains(Index j) const { return standing_[j] == Standing::kMember; }
  // True if column j was turned away as weak when it was last offered.
  bool refused(Index j) const { return standing_[j] == Standing::kRefused; }
  void solve(Vector& x) const { factor_.solve(x); }

  // True if the factor is of the Hessian at this lambda, with no pivot altered.
  bool faithful(double lambda) const;
  // Squared pivots below this share of the diagonal count as weak.
  void set_precision(double weak_pivot) { weak_pivot_ = weak_pivot; }

  // Appends cached columns at coefficients beta[j].
  void admit(const Columns& candidates, const Vector& beta, double lambda, Weak weak);
  void erase(Index position);
  void clear();

  // Makes the face those of the cached `candidates` that are neither zero nor pinned at `beta`,
  // each factored with the curvature of its present piece.
  void match(const Columns& candidates, const Vector& beta, double lambda);
  // The piece that the factor assumes at a position. Negative if the pivot there was altered.
  int piece(Index position) const { return entries_[position].piece; }

 private:
  enum class Standing : char { kOutside, kMember, kRefused };
  struct Entry {
    int piece;
    double lambda;
  };

  void admit_batch(const Columns& batch, const Vector& beta, double lambda, Weak weak);

  const Separable& penalty_;
  const Runtime& runtime_;
  const GramCache& gram_;
  double weak_pivot_ = 0;
  Columns columns_;
  std::vector<Entry> entries_;
  std::vector<Standing> standing_;
  Cholesky factor_;
};

}  // namespace sievepath
