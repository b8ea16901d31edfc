// Ridge regression on wide data, solved in as many coefficients as there are rows.
// See ALGORITHMS.md, "Ridge on wide data".
#pragma once

#include "design/dense_design.h"
#include "fit/standardize.h"
#include "linalg/cholesky.h"

namespace sievepath {

// With the penalty factors M, let L L' = Z M^-1 Z'. Ridge on the columns of L has the same linear
// predictor and objective as ridge on those of Z, at every lambda.
class KernelRidge {
 public:
  // Whether the request, which has its lambdas, is for a plain ridge path that repays the kernel
  // and can bear its rounding.
  static bool suits(const Problem& problem, const Request& request);

  // `original` must outlive the object.
  KernelRidge(const Problem& original, const Request& request);

  // The problem on the columns of L, and what to ask of it.
  Problem problem() const { return owner_->problem(); }
  const Request& request() const { return request_; }

  // Gives models of that problem their coefficients on Z.
  void expand(std::vector<Model>& models) const;
  // Gives expanded models their certificates on Z, and says whether all of them meet `eps`.
  bool certify(std::vector<Model>& models, double eps) const;

 private:
  void make_design();

  Problem original_;
  Columns penalized_, free_;  // of Z; the last free one is the intercept
  Cholesky root_;             // L
  Matrix columns_;            // those of L, and then the free ones
  std::optional<DenseDesign> design_;
  Request request_;
  std::optional<StandardizedProblem> owner_;
};

}  // namespace sievepath
