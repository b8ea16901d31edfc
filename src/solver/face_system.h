// Newton's equations on a face, solved by conjugate gradients with whichever preconditioner has
// cost least. See ALGORITHMS.md, "Newton's equations on a face".
#pragma once

#include "solver/kept_factor.h"
#include "solver/row_form.h"

namespace sievepath {

// Each preconditioner has a Ledger of what a fresh one would have saved, and is built once that
// covers the cost. One object serves a whole path.
class FaceSystem {
 public:
  explicit FaceSystem(const Problem& problem) : problem_(problem), by_columns_(problem) {}
  FaceSystem(const FaceSystem&) = delete;
  FaceSystem& operator=(const FaceSystem&) = delete;

  KeptFactor& by_columns() { return by_columns_; }
  RowForm& by_rows() { return by_rows_; }

  // Iterates until `done`, which should take a fall of the error by about `reduction`.
  CgState solve(const Face& face, const Vector& b, double reduction,
                const std::function<bool(const CgState&)>& done);

 private:
  static constexpr Index kNone = -1;
  static constexpr double kFactorRate = 0.3;

  // A rate is the number of iterations that divide the error by e.
  struct Choice {
    Preconditioner* factor;  // null for the diagonal blocks alone
    double guess;
    double rate = guess;                                // when fresh
    Ledger saving{};                                    // since the last change of preconditioner
    double price = 0, per_face = 0, per_iteration = 0;  // its costs on the present face

    double cost(double iterations) const { return per_face + iterations * per_iteration; }
  };

  const Preconditioner* prepare(const Face& face);
  void change_to(Index c);
  double price(Index c, const Face& face) const;
  void appraise(const Face& face);
  double saving(Index c, Index iterations) const;
  Index due(Index iterations) const;
  void record(Index iterations);

  Problem problem_;
  KeptFactor by_columns_;
  RowForm by_rows_;
  std::array<Choice, 3> choices_{{{nullptr, 0}, {&by_columns_, kFactorRate}, {&by_rows_, 0}}};
  Index present_ = 0, next_ = kNone;
  double progress_ = 1;  // the logarithm of the present solve's reduction
  double paid_ = 0;      // for the present choice
  bool fresh_ = true;    // it has not been used since it was built
};

}  // namespace sievepath
