// Solves Newton's equations for a GroupModel by conjugate gradients, with whichever preconditioner
// has cost least. See ALGORITHMS.md, "The group solver".
#pragma once

#include <memory>
#include <vector>

#include "linalg/cg.h"
#include "solver/group/preconditioner.h"

namespace sievepath {

// For each preconditioner it keeps an account of the work that a fresh one would have saved, and
// builds it once that exceeds the work of building. One object serves a whole path.
class GroupSystem {
 public:
  explicit GroupSystem(const Problem& problem);

  // Minimizes `model` until its violation is within `goal`. `hessian` is the loss's.
  CgState solve(const GroupModel& model, const Hessian& hessian, double goal);

 private:
  struct Choice {
    std::unique_ptr<GroupPreconditioner> factor;  // none for the block Jacobi method alone
    double guess;                                 // of the rate
    double rate = guess;  // when fresh, iterations to divide the violation by e
    Ledger saving{};      // since the last change of preconditioner
  };

  static double cost(const Choice& choice, const GroupModel& model, double iterations);
  // The choice that has earned its building, after `iterations` more of the present one, for a
  // violation that falls by exp(progress). Null if there is none.
  Choice* due(const GroupModel& model, Index iterations, double progress);
  double price(const Choice& choice, const GroupModel& model) const;
  double saving(const Choice& other, const GroupModel& model, Index iterations,
                double progress) const;
  void record(const GroupModel& model, Index iterations, double progress);
  CgState iterate(const GroupModel& model, bool centred,
                  const std::function<bool(const CgState&)>& done);

  Problem problem_;
  const Design& design_;
  std::vector<Choice> choices_;
  Choice* present_;
  Choice* next_ = nullptr;  // to be built for the next model
  double paid_ = 0;         // for the present choice
  bool fresh_ = true;       // the present choice has not been used since it was built
};

}  // namespace sievepath
