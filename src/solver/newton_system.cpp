#include "solver/newton_system.h"

namespace sievepath {
namespace {

// About the least products of a rough solve, and the most of an accurate one.
constexpr double kRoughProducts = 4, kAccurateProducts = 300;

}  // namespace

NewtonSystem::NewtonSystem(const Problem& problem, const SharedCopy& single)
    : problem_(problem), loss_(problem, single), faces_(problem) {}

// Makes the cheaper exact factor, if that costs no more than so many products.
bool NewtonSystem::factor_within(double products) {
  iterations_ = 0;
  exact_ = nullptr;
  const double by_columns = faces_.by_columns().exact_cost(*face_),
               by_rows = faces_.by_rows().match_cost(*face_);
  if (!(std::min(by_columns, by_rows) <= products * face_->product_cost)) return false;
  face_->single = false;
  if (by_columns <= by_rows) {
    faces_.by_columns().factor_exactly(*face_);
    exact_ = &faces_.by_columns();
  } else {
    faces_.by_rows().match(*face_);
    exact_ = &faces_.by_rows();
  }
  problem_.note(exact_->method());
  problem_.note(Method::kNewFactor);
  return true;
}

bool NewtonSystem::prepare_roughly(const Columns& columns, const BlockMatrix& m, const Hessian& d,
                                   bool single) {
  face_.emplace(loss_, columns, m, d, single);
  return !factor_within(kRoughProducts);
}

void NewtonSystem::prepare(const Columns& columns, const BlockMatrix& m, const Hessian& d) {
  face_.emplace(loss_, columns, m, d, false);
  factor_within(kAccurateProducts);
}

// The residual is measured by the diagonal blocks, whichever the preconditioner.
Vector NewtonSystem::solve_inner(const Vector& c, double accuracy) {
  if (exact_) return face_->preconditioner(exact_)(c);
  const BlockMatrix jacobi = face_->block_jacobi();
  const double goal = square(accuracy) * dot(c, jacobi.times(c));
  CgState cg = iterate(c, 1 / accuracy, [&](const CgState& state) {
    return dot(state.residual, jacobi.times(state.residual)) <= goal;
  });
  iterations_ = cg.iterations;
  return std::move(cg.x);
}

Vector NewtonSystem::solve_rows(const Vector& e, double accuracy) {
  if (exact_ == &faces_.by_rows()) return faces_.by_rows().solve_rows(e);
  return plus_scaled(e, -1, face_->image(solve_inner(face_->coimage(face_->d.times(e)), accuracy)));
}

Vector NewtonSystem::solve_columns(const Vector& c, double accuracy) {
  const BlockMatrix& root = face_->root;
  Vector x(c.size());
  scatter(root.times(solve_inner(root.times(gather(c, face_->positions)), accuracy)),
          face_->positions, x);
  return x;
}

}  // namespace sievepath
