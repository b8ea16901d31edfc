// The one place that knows every solver.
#pragma once

#include "solver/design_copies.h"
#include "solver/options.h"

namespace sievepath {

// The solver that `options` names, wrapped in a RescaledSolver if the problem is rescaled.
// `copies` must outlive the solver.
std::unique_ptr<Solver> make_solver(const Problem& problem, const SolverOptions& options,
                                    const std::shared_ptr<DesignCopies>& copies);

}  // namespace sievepath
