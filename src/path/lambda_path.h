// The path over lambda, for every penalty but L0.
// See ALGORITHMS.md, "The lambda path".
#pragma once

#include "design/byte_copy.h"
#include "path/model.h"
#include "path/request.h"

namespace sievepath {

// Solves at chosen values of the request's grid, each from the solution before, until a model gives
// a reason to stop. Coefficients are standardized, as those of `request.start` must be.
class LambdaPath {
 public:
  // The problem's parts and the request must outlive the path.
  static std::unique_ptr<LambdaPath> start(const Problem& problem, const Request& request);
  virtual ~LambdaPath() = default;

  virtual const Vector& grid() const = 0;
  virtual bool goes_on() const = 0;
  // Adds the model at a position of the grid. That at `next` is likely to follow.
  virtual void fit(Index position, Index next) = 0;
  virtual const Path& path() const = 0;
  // The linear predictor of the last model, in every row, if the last fit() added one.
  virtual const Vector& predictor() const = 0;
  // See path/hidden_signal.h.
  virtual bool hides_signal() = 0;
  // The path, with its refits. Nothing may be called afterwards.
  virtual Path finish() = 0;
};

// The same for every value of the grid.
Path fit_lambda_path(const Problem& problem, const Request& request);

}  // namespace sievepath
