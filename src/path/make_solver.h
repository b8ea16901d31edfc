// The one place that knows every solver.
#pragma once

#include "design/single_copy.h"
#include "solver/options.h"

namespace sievepath {

// The solver that `options` names, wrapped in a RescaledSolver if the problem is rescaled.
std::unique_ptr<Solver> make_solver(const Problem& problem, const SolverOptions& options,
                                    const SharedCopy& single);

}  // namespace sievepath
