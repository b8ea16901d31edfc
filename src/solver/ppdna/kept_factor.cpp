#include "solver/ppdna/kept_factor.h"

#include <utility>

#include "solver/costs.h"

namespace sievepath {
namespace {

// Rows appended at once: whole tiles that stay in cache.
constexpr Index kKeptBatch = 4 * kTileRows;
// Added to the diagonal, relative to it, to cover the rounding error of the Gram entries.
constexpr double kSingleShift = 1e-6, kDoubleShift = 1e-13;
// Deleting a row costs as much as reading the later rows so many times.
constexpr double kReadsPerErase = 6;

bool is_pool(const BlockMatrix& m, const BlockMatrix::Term& term) {
  return m.diagonal[term.positions[0]] == 0;
}

}  // namespace

Index KeptFactor::atom_count(const BlockMatrix& m) {
  Index count = length(m.diagonal);
  for (const BlockMatrix::Term& term : m.terms) {
    if (is_pool(m, term)) count -= length(term.positions) - 1;
  }
  return count;
}

bool KeptFactor::has_pools(const BlockMatrix& m) {
  return std::any_of(m.terms.begin(), m.terms.end(),
                     [&](const BlockMatrix::Term& term) { return is_pool(m, term); });
}

void KeptFactor::forget_gram(const Hessian& d) {
  gram_.reset(d);
  forget_factor();
}

Columns KeptFactor::columns_for(const WeightedSupport& support) {
  gram_.trim(support.columns);
  Columns columns = support.columns;
  keep_if(columns, [&](Index j) { return gram_.slot(j) < 0; });
  append(columns, gram_.columns());
  return columns;
}

double KeptFactor::match(const WeightedSupport& support, const Products& products) {
  const Index cached = length(gram_.columns());
  gram_.include(support.columns, products);
  const auto computed = static_cast<double>(length(gram_.columns()) - cached);
  const double of_gram = computed * cost::gram_row(design_, support.columns) / 2;

  const double of_erasing = keep_rows(support);
  const auto kept = static_cast<double>(factor_.size());
  add_other_atoms(support.m);
  extend(support, &products == &design_ ? kDoubleShift : kSingleShift);
  members_ = has_pools(support.m) ? Columns{} : gather(support.columns, atoms_.positions);
  return of_gram + of_erasing + cost::factoring(static_cast<double>(factor_.size())) -
         cost::factoring(kept);
}

// Deletes the rows whose columns have left the support, or all rows if that costs less, and makes
// atoms_ the rest. Returns the cost.
double KeptFactor::keep_rows(const WeightedSupport& support) {
  for (Index i = 0; i < support.size(); ++i) position_[support.columns[i]] = static_cast<int>(i);
  atoms_ = {};
  Columns leaving;
  double erasing = 0;
  for (Index row = 0; row < length(members_); ++row) {
    if (position_[members_[row]] >= 0) {
      atoms_.add(position_[members_[row]]);
    } else {
      leaving.push_back(row);
      erasing += kReadsPerErase * cost::kFactorEntry *
                 square(static_cast<double>(length(members_) - row)) / 2;
    }
  }
  for (const Index j : support.columns) position_[j] = -1;
  if (erasing < cost::factoring(static_cast<double>(atoms_.size())) && !has_pools(support.m)) {
    factor_.erase_all(leaving);
    return erasing;
  }
  atoms_ = {};
  factor_.clear();
  return 0;
}

void KeptFactor::add_other_atoms(const BlockMatrix& m) {
  Vector wanted = m.diagonal;
  for (const Index i : atoms_.positions) wanted[i] = 0;
  for (Index i = 0; i < length(wanted); ++i) {
    if (wanted[i] > 0) atoms_.add(i);
  }
  for (const BlockMatrix::Term& term : m.terms) {
    if (!is_pool(m, term)) continue;
    append(atoms_.positions, term.positions);
    append(atoms_.coefficients, term.direction);
    atoms_.start.push_back(length(atoms_.positions));
  }
}

// Appends the atoms that the factor lacks. An atom's row is its image under M^-1 + Z' D Z, on the
// entries up to its own, summed within each atom.
void KeptFactor::extend(const WeightedSupport& support, double shift) {
  if (factor_.size() == atoms_.size()) return;
  const BlockMatrix inverse =
      transformed(support.m, [](double value, Index) { return value > 0 ? 1 / value : 0; });
  const Columns columns = gather(support.columns, atoms_.positions);
  Columns entry_of(support.size()), term_of(support.size(), -1);
  Vector direction(support.size());
  for (Index e = 0; e < length(columns); ++e) entry_of[atoms_.positions[e]] = e;
  for (Index t = 0; t < length(inverse.terms); ++t) {
    for (const Index i : inverse.terms[t].positions) term_of[i] = t;
    scatter(inverse.terms[t].direction, inverse.terms[t].positions, direction);
  }
  Vector image(columns.size()), part(columns.size());
  const auto fill_row = [&](Index a, double* row) {
    const Index begin = atoms_.start[a], end = atoms_.start[a + 1];
    std::fill_n(image.begin(), end, 0.0);
    double along = 0;
    for (Index e = begin; e < end; ++e) {
      const double coefficient = atoms_.coefficients[e];
      gram_.row(columns[e], columns, end, part.data());
      part[e] += shift * part[e] + inverse.diagonal[atoms_.positions[e]];
      kernels().axpy(end, coefficient, part.data(), image.data());
      along += coefficient * direction[atoms_.positions[e]];
    }
    if (const Index t = term_of[atoms_.positions[begin]]; t >= 0) {
      const BlockMatrix::Term& term = inverse.terms[t];
      for (const Index i : term.positions) image[entry_of[i]] += term.weight * along * direction[i];
    }
    for (Index b = 0, e = 0; b <= a; ++b) {
      for (; e < atoms_.start[b + 1]; ++e) row[b] += atoms_.coefficients[e] * image[e];
    }
  };
  for (Index first = factor_.size(); first < atoms_.size(); first += kKeptBatch) {
    design_.runtime().poll();
    Matrix rows(std::min(kKeptBatch, atoms_.size() - first), first + kKeptBatch);
    for (Index i = 0; i < rows.rows(); ++i) fill_row(first + i, rows[i]);
    factor_.append(std::move(rows), [&](Index, double pivot, double diagonal) {
      return std::fmax(std::abs(pivot), std::fmax(kDoubleShift * diagonal, kLeastCurvature));
    });
  }
}

Vector KeptFactor::solve(const Vector& r) const {
  Vector by_atom(atoms_.size()), x(r.size());
  for (Index a = 0, e = 0; a < atoms_.size(); ++a) {
    for (; e < atoms_.start[a + 1]; ++e)
      by_atom[a] += atoms_.coefficients[e] * r[atoms_.positions[e]];
  }
  factor_.solve(by_atom);
  for (Index a = 0, e = 0; a < atoms_.size(); ++a) {
    for (; e < atoms_.start[a + 1]; ++e)
      x[atoms_.positions[e]] = atoms_.coefficients[e] * by_atom[a];
  }
  return x;
}

}  // namespace sievepath
