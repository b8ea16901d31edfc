#include "path/make_solver.h"

#include "solver/admm/admm.h"
#include "solver/fallback.h"
#include "solver/farsa/farsa_solver.h"
#include "solver/group/group_newton.h"
#include "solver/ista/ista.h"
#include "solver/newton/newton.h"
#include "solver/newton/structured.h"
#include "solver/ppdna/ppdna.h"
#include "solver/rescaled/rescaled.h"
#include "solver/slope/slope_solver.h"

namespace sievepath {
namespace {

// PPDNA and ADMM work with the loss's conjugate or prox, row by row.
bool splits_by_row(const Loss& loss) {
  return loss.diagonal_hessian() && std::isfinite(loss.curvature_rate());
}

std::unique_ptr<Solver> default_solver(const Problem& problem, const SolverOptions& options,
                                       const SharedCopy& single) {
  if (problem.separable()) return std::make_unique<Newton>(problem, single);
  std::unique_ptr<Solver> first;
  if (const GroupNorm* const by_norms = problem.penalty.as_group_norm()) {
    first = std::make_unique<GroupNewton>(problem, *by_norms, single);
  } else {
    first = std::make_unique<StructuredNewton>(problem, single);
  }
  if (!problem.penalty.convex()) return first;
  // Near saturation a face can take hundreds of steps to find. PPDNA needs none.
  std::unique_ptr<Solver> second;
  if (splits_by_row(problem.loss)) {
    second = std::make_unique<Ppdna>(problem, options.ppdna, single);
  } else {
    second = std::make_unique<Ista>(problem, SolverKind::kFista, options);
  }
  return std::make_unique<Fallback>(problem, std::move(first), std::move(second));
}

std::unique_ptr<Solver> plain_solver(const Problem& problem, const SolverOptions& options,
                                     const SharedCopy& single) {
  const bool by_row = options.kind == SolverKind::kPpdna || options.kind == SolverKind::kAdmm;
  if (by_row && !splits_by_row(problem.loss)) {
    throw std::runtime_error(
        "the solvers \"ppdna\" and \"admm\" cannot fit this family. Leave `solver` at its "
        "default.");
  }
  switch (options.kind) {
    case SolverKind::kPpdna:
      return std::make_unique<Ppdna>(problem, options.ppdna, single);
    case SolverKind::kFarsa:
      return std::make_unique<FarsaSolver>(problem, options.farsa);
    case SolverKind::kIsta:
    case SolverKind::kIstaBb:
    case SolverKind::kIstaReverse:
    case SolverKind::kFista:
      return std::make_unique<Ista>(problem, options.kind, options);
    case SolverKind::kAdmm:
      return std::make_unique<Admm>(problem, options.admm_relaxation, single);
    case SolverKind::kNewton:
      break;
  }
  std::unique_ptr<Solver> general = default_solver(problem, options, single);
  if (problem.penalty.spec().kind != PenaltyKind::kSlope) return general;
  return std::make_unique<SlopeSolver>(problem, std::move(general), single);
}

}  // namespace

std::unique_ptr<Solver> make_solver(const Problem& problem, const SolverOptions& options,
                                    const SharedCopy& single) {
  std::unique_ptr<Solver> solver = plain_solver(problem, options, single);
  if (!problem.rescaled()) return solver;
  return std::make_unique<RescaledSolver>(problem, std::move(solver), options.kind);
}

}  // namespace sievepath
