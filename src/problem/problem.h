// A problem is a design, a loss and a penalty. An iterate is a candidate solution of it.
#pragma once

#include "design/design.h"
#include "loss/loss.h"
#include "penalty/separable.h"
#include "problem/methods.h"
#include "problem/rescaling.h"

namespace sievepath {

struct Iterate {
  Columns working;  // in the order of Penalty::arrange(); every other coefficient is zero
  Vector beta;      // by column
  Vector score;     // Z' residual by column, on the working set
  Fitted fitted;
  // False if `fitted` and `score` are not those of `beta` to double precision.
  bool exact = false;
  Fitted spare{};  // room for a trial step; see take_move()

  Index nonzeros() const {
    return std::count_if(working.begin(), working.end(), [&](Index j) { return beta[j] != 0; });
  }
};

struct Problem {
  const Design& design;
  const Loss& loss;
  const Penalty& penalty;
  Rescaling* rescaling = nullptr;  // of the penalty, if it is rescaled
  Penalty* adjustable = nullptr;   // the penalty again, where a path may add a ridge term to it
  Methods* methods = nullptr;      // where the solvers note their choices, in a traced fit

  // Null unless the penalty is coordinate-wise.
  const Separable* separable() const { return penalty.as_separable(); }
  bool rescaled() const { return rescaling != nullptr; }
  void note(Method method) const {
    if (methods) methods->add(method);
  }

  // False for a column that is constant or excluded, and so always has coefficient zero.
  bool is_eligible(Index j) const { return design.norm(j) > 0 && !penalty.excluded(j); }
  Columns eligible_columns() const;

  // The linear predictor of coefficients b on `columns`, offset included.
  void predict(const Columns& columns, const Vector& b, Vector& eta) const {
    design.combine_onto(loss.response().offset.in(eta), columns, b, eta);
  }
  Vector predictor(const Columns& columns, const Vector& b) const {
    Vector eta;
    predict(columns, b, eta);
    return eta;
  }

  void update_scores(Iterate& at) const {
    scatter(design.dots(at.working, at.fitted.residual), at.working, at.score);
  }

  // Makes the iterate exact.
  void evaluate(Iterate& at) const;
  double objective(const Iterate& at, double lambda) const;
};

}  // namespace sievepath
