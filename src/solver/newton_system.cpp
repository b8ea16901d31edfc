#include "solver/newton_system.h"

#include "linalg/outer_products.h"

namespace sievepath {
namespace {

// About the least products of a rough solve, and the most of an accurate one.
constexpr double kRoughProducts = 4, kAccurateProducts = 300;

// B' v
Vector coimage(const ProxFace& face, const Vector& v) {
  return face.root.times(face.loss.design().dots(face.columns, v));
}

}  // namespace

double FreshRowForm::match_cost(const ProxFace& face) const {
  const auto n = static_cast<double>(face.d.diagonal.size());
  if (face.d.coupling) return kInfinity;
  return cost::factoring(n) + cost::outer_products(n, static_cast<double>(face.size()));
}

double FreshRowForm::solve_cost(const ProxFace& face) const {
  return cost::product(face.loss.design(), face.columns, false) +
         cost::substitution(static_cast<double>(face.d.diagonal.size()));
}

void FreshRowForm::match(const ProxFace& face) {
  face_ = &face;
  const Design& design = face.loss.design();
  OuterProducts kernel(design.rows(), design.runtime());
  for (Index i = 0; i < face.size(); ++i) {
    if (face.m.diagonal[i] > 0)
      kernel.add(design.times({face.columns[i]}, {1}), face.m.diagonal[i]);
  }
  for (const BlockMatrix::Term& term : face.m.terms) {
    kernel.add(design.times(gather(face.columns, term.positions), term.direction), term.weight);
  }
  form_.factor(std::move(kernel).total(), 1, face.d.diagonal, design.runtime());
}

void FreshRowForm::solve(const Vector& r, Vector& z) const {
  z = plus_scaled(r, -1, coimage(*face_, form_.woodbury(face_->image(r))));
}

// The solution is q over the root of D. Where D vanishes it is taken from x = e - B B' D x.
Vector FreshRowForm::solve_rows(const Vector& e) const {
  constexpr double kLeastRoot = 1e-6;  // dividing by a smaller share of the largest loses digits
  const Vector& roots = form_.roots();
  const Vector q = form_.solve(product(roots, e));
  const double least = kLeastRoot * max_abs(roots);
  Vector x = product(roots, q);
  if (*std::min_element(roots.begin(), roots.end()) <= least) {
    x = plus_scaled(e, -1, face_->image(coimage(*face_, x)));
  }
  for (Index i = 0; i < length(x); ++i) {
    if (roots[i] > least) x[i] = q[i] / roots[i];
  }
  return x;
}

NewtonSystem::NewtonSystem(const Problem& problem, DesignCopies& copies)
    : problem_(problem),
      loss_(problem, copies),
      faces_(problem),
      by_columns_(faces_.offer(std::make_unique<KeptFactor>(problem), kWholeRate)),
      by_rows_(faces_.offer(std::make_unique<FreshRowForm>(), 0)) {}

// Makes the cheaper exact factor, if that costs no more than so many products.
bool NewtonSystem::factor_within(double products) {
  iterations_ = 0;
  exact_ = nullptr;
  const double by_columns = by_columns_.exact_cost(*face_), by_rows = by_rows_.match_cost(*face_);
  if (!(std::min(by_columns, by_rows) <= products * face_->product_cost)) return false;
  face_->single = false;
  if (by_columns <= by_rows) {
    by_columns_.factor_exactly(*face_);
    exact_ = &by_columns_;
  } else {
    by_rows_.match(*face_);
    exact_ = &by_rows_;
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
  if (exact_ == &by_rows_) return by_rows_.solve_rows(e);
  return plus_scaled(e, -1,
                     face_->image(solve_inner(coimage(*face_, face_->d.times(e)), accuracy)));
}

Vector NewtonSystem::solve_columns(const Vector& c, double accuracy) {
  const BlockMatrix& root = face_->root;
  Vector x(c.size());
  scatter(root.times(solve_inner(root.times(gather(c, face_->positions)), accuracy)),
          face_->positions, x);
  return x;
}

}  // namespace sievepath
