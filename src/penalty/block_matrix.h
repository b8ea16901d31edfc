// The form that every Jacobian of a proximal map takes here.
#pragma once

#include "core/types.h"

namespace sievepath {

// diag(diagonal) + sum_k weight_k u_k u_k'. The u_k have unit length and disjoint supports, on each
// of which the diagonal is constant.
struct BlockMatrix {
  struct Term {
    Columns positions;
    Vector direction;
    double weight;
  };

  Vector diagonal;
  std::vector<Term> terms;

  // Adds weight * u u' for a `direction` u of any non-zero length.
  void add_term(Columns positions, Vector direction, double weight) {
    const double squared =
        std::inner_product(direction.begin(), direction.end(), direction.begin(), 0.0);
    for (double& u : direction) u /= std::sqrt(squared);
    terms.push_back({std::move(positions), std::move(direction), weight * squared});
  }

  // This matrix times x.
  Vector times(const Vector& x) const {
    Vector out(x.size());
    for (Index i = 0; i < length(x); ++i) out[i] = diagonal[i] * x[i];
    for (const Term& term : terms) {
      double along = 0;
      for (Index e = 0; e < length(term.positions); ++e) {
        along += term.direction[e] * x[term.positions[e]];
      }
      for (Index e = 0; e < length(term.positions); ++e) {
        out[term.positions[e]] += term.weight * along * term.direction[e];
      }
    }
    return out;
  }
};

// Applies f to the eigenvalues. f is also told a position within the eigenvector's support.
template <class Function>
BlockMatrix transformed(BlockMatrix m, Function f) {
  for (BlockMatrix::Term& term : m.terms) {
    const Index i = term.positions[0];
    term.weight = f(std::max(m.diagonal[i] + term.weight, 0.0), i) - f(m.diagonal[i], i);
  }
  for (Index i = 0; i < length(m.diagonal); ++i) m.diagonal[i] = f(m.diagonal[i], i);
  return m;
}

inline BlockMatrix pseudo_inverse(BlockMatrix m) {
  return transformed(std::move(m), [](double value, Index) { return value > 0 ? 1 / value : 0; });
}

}  // namespace sievepath
