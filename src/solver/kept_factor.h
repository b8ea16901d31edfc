// A Cholesky factor of a face's Hessian that is kept from one Newton step to the next.
// See ALGORITHMS.md, "Newton's equations on a face".
#pragma once

#include <vector>

#include "linalg/cholesky.h"
#include "solver/face.h"
#include "solver/gram_cache.h"

namespace sievepath {

// It has a row for each atom: a column, or a pool of columns that move as one.
// Rows are added and deleted as the support changes. Their entries stay those of the face of
// their time, so it serves as a preconditioner.
class KeptFactor final : public Preconditioner {
 public:
  explicit KeptFactor(const Problem& problem)
      : design_(problem.design),
        quadratic_(problem.loss.quadratic()),
        gram_(design_.cols()),
        entered_(design_.cols()),
        position_(design_.cols(), -1) {}

  Method method() const override { return Method::kColumnFactor; }
  // Savings are reckoned for a fresh factor, which a kept one is not, so it is charged more.
  double build_cost(const Face& face) const override {
    constexpr double kStaleness = 3;
    return kStaleness * cost(face, gram_is_due(face));
  }
  double match_cost(const Face& face) const override;
  double solve_cost(const Face& face) const override;

  void build(const Face& face) override { restart(face, gram_is_due(face)); }
  void age(double cost) override { age_.credit(cost); }
  void match(const Face& face) override;
  Vector solve(const Vector& r) const override;

  // Makes it the exact factor for a face in double precision.
  void factor_exactly(const Face& face);
  double exact_cost(const Face& face) const { return cost(face, !gram_is_exact(face)); }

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

  bool gram_is_due(const Face& face) const;
  bool gram_is_exact(const Face& face) const;
  double cost(const Face& face, bool new_gram) const;
  void restart(const Face& face, bool new_gram);
  bool is_near(Index j, double curvature) const;
  void keep_rows(const Face& face);
  void add_other_atoms(const BlockMatrix& m);
  void extend(const Face& face);

  const Design& design_;
  bool quadratic_;
  GramCache gram_;
  bool single_gram_ = false;  // some of it is in single precision
  Ledger age_;                // of the Gram matrix
  Cholesky factor_;
  Atoms atoms_;
  Columns members_;            // the column of each row, or nothing if the rows cannot be kept
  Vector entered_;             // by column: the penalty's curvature when its row was made
  std::vector<int> position_;  // by column, for keep_rows(); -1 between calls
};

}  // namespace sievepath
