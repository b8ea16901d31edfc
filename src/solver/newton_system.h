// The linear systems I + B' D B and I + B B' D of a ProxFace. Either is solved through the other.
// See ALGORITHMS.md, "Newton's equations on a face".
#pragma once

#include <optional>

#include "solver/face_system.h"
#include "solver/prox_face.h"

namespace sievepath {

// Call prepare_roughly() or prepare() for each M and D, and then solve any number of times.
class NewtonSystem {
 public:
  NewtonSystem(const Problem& problem, const SharedCopy& single);

  // Sets M, on `columns`, and D, for conjugate gradients, which if `single` may be in single
  // precision. Returns false if an exact factor costs next to nothing, and has been made instead.
  bool prepare_roughly(const Columns& columns, const BlockMatrix& m, const Hessian& d, bool single);
  // The same for accurate solves, with an exact factor unless it is too large.
  void prepare(const Columns& columns, const BlockMatrix& m, const Hessian& d);

  const ProxFace& face() const { return *face_; }
  // FaceSystem::solve() on that face.
  CgState iterate(const Vector& c, double reduction,
                  const std::function<bool(const CgState&)>& done) {
    return faces_.solve(*face_, c, reduction, done);
  }
  // (I + Z M Z' D)^-1 e. Iterative solves stop at the relative residual `accuracy`.
  Vector solve_rows(const Vector& e, double accuracy);
  // (M^-1 + Z' D Z)^-1 c, within the range of M.
  Vector solve_columns(const Vector& c, double accuracy);
  // The iterations of the last of those; 0 if it was direct.
  Index iterations() const { return iterations_; }

 private:
  bool factor_within(double products);
  Vector solve_inner(const Vector& c, double accuracy);  // (I + B' D B)^-1 c

  Problem problem_;
  WorkingLoss loss_;
  std::optional<ProxFace> face_;
  FaceSystem faces_;
  const Preconditioner* exact_ = nullptr;  // one of its factors, if it is exact for face_
  Index iterations_ = 0;
};

}  // namespace sievepath
