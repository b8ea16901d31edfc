// The unpenalized fit on some columns, with its information. See ALGORITHMS.md, "Intervals".
#pragma once

#include "inference/sampling.h"
#include "linalg/cholesky.h"

namespace sievepath {

// Standardized coefficients of some columns, intercepts included.
struct Support {
  Columns columns;
  Vector values;

  // Adds a column with coefficient zero, unless it is there already.
  void include(Index j) {
    if (std::find(columns.begin(), columns.end(), j) != columns.end()) return;
    columns.push_back(j);
    values.push_back(0);
  }
};

class Estimate {
 public:
  struct Options {
    bool firth;
    double tolerance;  // on the last step, in standard errors
  };
  // Newton's method from `start`. A column that earlier ones span is left out.
  Estimate(const Study& study, const Support& start, Options options);

  const Support& support() const { return support_; }
  Index size() const { return length(support_.columns); }
  const Fitted& fitted() const { return fitted_; }
  Noise noise() const { return {study_, fitted_, size()}; }
  // Column k of the inverse Hessian.
  Vector inverse_column(Index k) const;

  // The columns that were left out, and whose relation to the others involves coefficient k.
  const Columns& aliases(Index k) const { return aliases_[k]; }
  // Whether the likelihood has no maximum, and whether coefficient k is among those that run off.
  bool unbounded() const { return adrift_ || earlier_.size() > 0; }
  bool diverges(Index k) const;

  // By row: its leverage. By id: that of the mean of its rows, which is at most 1.
  Vector leverages() const { return leverages_by({}); }
  Vector id_leverages() const { return leverages_by(study_.sampling); }

 private:
  void leave_out_spanned(const Support& start);
  void move_to(Vector eta);
  void factorize();
  Vector newton_step(bool firth) const;
  // Takes as much of `step` as is safe, and returns the largest change of a linear predictor.
  double advance(const Vector& step, bool firth);
  Vector leverages_by(const Sampling& units) const;

  const Study& study_;
  Support support_;
  Fitted fitted_;
  Cholesky factor_, earlier_;  // the latter is that of the last step, if the steps did not shrink
  bool adrift_ = false;        // whether even the likelihood never settled
  std::vector<Columns> aliases_;
};

}  // namespace sievepath
