#include "solver/kept_factor.h"

#include <utility>

#include "solver/costs.h"

namespace sievepath {
namespace {

// Rows appended at once: whole tiles that stay in cache.
constexpr Index kKeptBatch = 4 * kTileRows;
// Added to the diagonal, relative to it, to cover the rounding error of the Gram entries.
constexpr double kSingleShift = 1e-6, kDoubleShift = 1e-15;
// Deleting a row costs as much as reading the later rows so many times.
constexpr double kReadsPerErase = 6;

bool is_pool(const BlockMatrix& m, const BlockMatrix::Term& term) {
  return m.diagonal[term.positions[0]] == 0;
}

double atom_count(const BlockMatrix& m) {
  Index count = length(m.diagonal);
  for (const BlockMatrix::Term& term : m.terms) {
    if (is_pool(m, term)) count -= length(term.positions) - 1;
  }
  return static_cast<double>(count);
}

// Pools change with every face, so that no rows are kept.
bool has_pools(const BlockMatrix& m) {
  return std::any_of(m.terms.begin(), m.terms.end(),
                     [&](const BlockMatrix::Term& term) { return is_pool(m, term); });
}

}  // namespace

bool KeptFactor::gram_is_due(const Face& face) const {
  return gram_.hessian().diagonal.empty() ||
         (!quadratic_ && age_.covers(cost::gram(design_, face.columns)));
}

bool KeptFactor::gram_is_exact(const Face& face) const {
  const Hessian& own = gram_.hessian();
  return !single_gram_ && face.d.diagonal == own.diagonal && face.d.coupling == own.coupling;
}

double KeptFactor::cost(const Face& face, bool new_gram) const {
  const auto size = static_cast<double>(face.size());
  if (size == 0 || size > kLargestFactor) return kInfinity;
  const double known =
      new_gram ? 0 : std::min(static_cast<double>(gram_.columns().size()) / size, 1.0);
  return cost::factoring(atom_count(face.curvature)) +
         (1 - square(known)) * cost::gram(design_, face.columns);
}

double KeptFactor::match_cost(const Face& face) const {
  // The shares of a new factor and of new Gram entries that the changes of one face cost.
  constexpr double kFactorUpkeep = 0.1, kGramUpkeep = 0.02;
  return (has_pools(face.curvature) ? 1 : kFactorUpkeep) *
             cost::factoring(atom_count(face.curvature)) +
         kGramUpkeep * cost::gram(design_, face.columns);
}

double KeptFactor::solve_cost(const Face& face) const {
  return cost::substitution(atom_count(face.curvature));
}

void KeptFactor::restart(const Face& face, bool new_gram) {
  members_.clear();
  if (!new_gram) return;
  gram_.reset(face.d);
  single_gram_ = false;
  age_.clear();
}

void KeptFactor::factor_exactly(const Face& face) {
  restart(face, !gram_is_exact(face));
  match(face);
}

// The Gram entries of some other columns are kept, because they often return.
void KeptFactor::match(const Face& face) {
  gram_.trim(face.columns);
  const auto missing = [&](Index j) { return gram_.slot(j) < 0; };
  if (std::any_of(face.columns.begin(), face.columns.end(), missing)) {
    const Products& products = face.products_with(gram_.columns());
    gram_.include(face.columns, products);
    single_gram_ = single_gram_ || &products != &design_;
  }
  keep_rows(face);
  add_other_atoms(face.curvature);
  extend(face);
  members_ = has_pools(face.curvature) ? Columns{} : gather(face.columns, atoms_.positions);
}

// Whether column j's diagonal entry, with the penalty's present `curvature`, is near its row's.
bool KeptFactor::is_near(Index j, double curvature) const {
  constexpr double kLargestChange = 2;
  const double now = gram_.diagonal(j) + curvature, then = gram_.diagonal(j) + entered_[j];
  return std::max(now, then) <= kLargestChange * std::min(now, then);
}

// Deletes the rows whose columns have left the support or changed much, or all rows if that costs
// less, and makes atoms_ the rest.
void KeptFactor::keep_rows(const Face& face) {
  for (Index i = 0; i < face.size(); ++i) position_[face.columns[i]] = static_cast<int>(i);
  atoms_ = {};
  Columns leaving;
  double erasing = 0;
  for (Index row = 0; row < length(members_); ++row) {
    const Index at = position_[members_[row]];
    if (at >= 0 && is_near(members_[row], face.curvature.diagonal[at])) {
      atoms_.add(at);
    } else {
      leaving.push_back(row);
      erasing += kReadsPerErase * cost::kFactorEntry *
                 square(static_cast<double>(length(members_) - row)) / 2;
    }
  }
  for (const Index j : face.columns) position_[j] = -1;
  if (erasing < cost::factoring(static_cast<double>(atoms_.size())) && !has_pools(face.curvature)) {
    return factor_.erase_all(leaving);
  }
  atoms_ = {};
  factor_.clear();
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

// Appends the atoms that the factor lacks. An atom's row is its image under the Hessian, on the
// entries up to its own, summed within each atom.
void KeptFactor::extend(const Face& face) {
  if (factor_.size() == atoms_.size()) return;
  const double shift = single_gram_ ? kSingleShift : kDoubleShift;
  const BlockMatrix& penalty = face.curvature;
  const Columns columns = gather(face.columns, atoms_.positions);
  Columns entry_of(face.size()), term_of(face.size(), -1);
  Vector direction(face.size());
  for (Index e = 0; e < length(columns); ++e) entry_of[atoms_.positions[e]] = e;
  for (Index t = 0; t < length(penalty.terms); ++t) {
    for (const Index i : penalty.terms[t].positions) term_of[i] = t;
    scatter(penalty.terms[t].direction, penalty.terms[t].positions, direction);
  }
  const bool plain = !has_pools(face.curvature);
  Vector image(columns.size()), part(columns.size());
  const auto fill_row = [&](Index a, double* row) {
    const Index begin = atoms_.start[a], end = atoms_.start[a + 1];
    std::fill_n(image.begin(), end, 0.0);
    double along = 0;
    for (Index e = begin; e < end; ++e) {
      const double coefficient = atoms_.coefficients[e];
      gram_.row(columns[e], columns, end, part.data());
      entered_[columns[e]] = penalty.diagonal[atoms_.positions[e]];
      part[e] += shift * part[e] + entered_[columns[e]];
      kernels().axpy(end, coefficient, part.data(), image.data());
      along += coefficient * direction[atoms_.positions[e]];
    }
    if (const Index t = term_of[atoms_.positions[begin]]; t >= 0) {
      const BlockMatrix::Term& term = penalty.terms[t];
      for (const Index i : term.positions) image[entry_of[i]] += term.weight * along * direction[i];
    }
    if (plain) return void(std::copy_n(image.begin(), end, row));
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
