#include "solver/row_form.h"

#include "linalg/outer_products.h"

namespace sievepath {

double RowForm::match_cost(const Face& face) const {
  const auto n = static_cast<double>(face.d.diagonal.size());
  if (face.d.coupling) return kInfinity;
  return cost::factoring(n) + cost::outer_products(n, static_cast<double>(face.size()));
}

double RowForm::solve_cost(const Face& face) const {
  return cost::product(face.loss.design(), face.columns, false) +
         cost::substitution(static_cast<double>(face.d.diagonal.size()));
}

void RowForm::match(const Face& face) {
  face_ = &face;
  m_ = pseudo_inverse(face.curvature);
  const Design& design = face.loss.design();
  OuterProducts sum(design.rows(), design.runtime());
  for (Index i = 0; i < face.size(); ++i) {
    if (m_.diagonal[i] > 0) sum.add(design.times({face.columns[i]}, {1}), m_.diagonal[i]);
  }
  for (const BlockMatrix::Term& term : m_.terms) {
    sum.add(design.times(gather(face.columns, term.positions), term.direction), term.weight);
  }
  factor_.factor(std::move(sum).total(), 1, face.d.diagonal, design.runtime());
}

// Woodbury's identity.
Vector RowForm::solve(const Vector& r) const {
  const Design& design = face_->loss.design();
  const Vector fitted = factor_.woodbury(design.times(face_->columns, m_.times(r)));
  return m_.times(plus_scaled(r, -1, design.dots(face_->columns, fitted)));
}

// The solution is q over the root of D. Where D vanishes it is taken from x = e - Z M Z' D x.
Vector RowForm::solve_rows(const Vector& e) const {
  constexpr double kLeastRoot = 1e-6;  // dividing by a smaller share of the largest loses digits
  const Design& design = face_->loss.design();
  const Vector& roots = factor_.roots();
  const Vector q = factor_.solve(product(roots, e));
  const double least = kLeastRoot * max_abs(roots);
  Vector x = product(roots, q);
  if (*std::min_element(roots.begin(), roots.end()) <= least) {
    x = plus_scaled(e, -1, design.times(face_->columns, m_.times(design.dots(face_->columns, x))));
  }
  for (Index i = 0; i < length(x); ++i) {
    if (roots[i] > least) x[i] = q[i] / roots[i];
  }
  return x;
}

}  // namespace sievepath
