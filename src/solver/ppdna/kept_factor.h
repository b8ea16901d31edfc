// A Cholesky factor of M^-1 + Z' D Z that is kept from one Newton step to the next.
// See ALGORITHMS.md, "PPDNA".
#pragma once

#include <vector>

#include "linalg/cholesky.h"
#include "solver/gram_cache.h"
#include "solver/weighted_support.h"

namespace sievepath {

// It has a row for each atom of the range of M: a column, or a pool of columns that move as one.
// Rows are added and deleted as the support changes. Their entries stay those of the M and D of
// their time, so it serves as a preconditioner.
class KeptFactor {
 public:
  explicit KeptFactor(const Design& design)
      : design_(design), gram_(design.cols()), position_(design.cols(), -1) {}

  // The rows that a factor for `m` has, and whether each new support needs a new factor.
  static Index atom_count(const BlockMatrix& m);
  static bool has_pools(const BlockMatrix& m);

  // Makes the next match() factor afresh, and with the second, from Gram entries under `d`.
  void forget_factor() { members_.clear(); }
  void forget_gram(const Hessian& d);

  // The columns that match() multiplies: those of the support, and others whose Gram entries are
  // kept because they often return.
  Columns columns_for(const WeightedSupport& support);
  // Gives the factor the atoms of `support`, and returns the cost. `products` must hold the last
  // columns_for() it.
  double match(const WeightedSupport& support, const Products& products);
  // The approximate inverse times r, within the range of M.
  Vector solve(const Vector& r) const;

 private:
  // Atom a has the entries from start[a] to start[a + 1].
  struct Atoms {
    Columns positions;  // in the support
    Vector coefficients;
    Columns start{0};

    Index size() const { return length(start) - 1; }
    void add(Index position) {
      positions.push_back(position);
      coefficients.push_back(1);
      start.push_back(length(positions));
    }
  };

  double keep_rows(const WeightedSupport& support);
  void add_other_atoms(const BlockMatrix& m);
  void extend(const WeightedSupport& support, double shift);

  const Design& design_;
  GramCache gram_;
  Cholesky factor_;
  Atoms atoms_;
  Columns members_;            // the column of each row, or nothing if the rows cannot be kept
  std::vector<int> position_;  // by column, for keep_rows(); -1 between calls
};

}  // namespace sievepath
