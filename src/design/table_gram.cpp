#include "design/table_gram.h"

#include <cstring>

namespace sievepath {
namespace {

// One term of a basis, by row.
struct TermReader {
  TermReader(const TableBasis& basis, Index t)
      : code(basis.table().terms[t].code), values(basis.values(t)), shift(basis.shift(t)) {}

  Index level(Index i) const { return code ? code[i] : 0; }
  double value(Index i) const { return values ? values[i] - shift : 1; }

  const int* code;
  const double* values;
  double shift;
};

}  // namespace

bool TableGram::reweigh(const Vector& w) {
  const bool same = w.size() == weights_.size() &&
                    std::memcmp(w.data(), weights_.data(), w.size() * sizeof(double)) == 0;
  if (same) return false;
  weights_ = w;
  blocks_.clear();
  return true;
}

Vector TableGram::diagonal(Index t, const Vector& w) const {
  const TermReader term(basis_, t);
  Vector sums(basis_.table().terms[t].levels);
  if (!term.code) {
    sums[0] = kernels().moments(length(w), term.values, term.shift, w.data()).second;
    return sums;
  }
  for (Index i = 0; i < length(w); ++i) sums[term.code[i]] += w[i] * square(term.value(i));
  return sums;
}

// By the levels of s and then those of t, for s > t. For s = t it is the diagonal.
const Vector& TableGram::block(Index s, Index t) {
  const std::vector<Table::Term>& terms = basis_.table().terms;
  Vector& sums = blocks_[s * length(terms) + t];
  if (!sums.empty()) return sums;
  if (s == t) return sums = diagonal(s, weights_);
  const TermReader a(basis_, s), b(basis_, t);
  const Index width = terms[t].levels, rows = length(weights_);
  sums.resize(terms[s].levels * width);
  double* const cells = sums.data();
  const double* const w = weights_.data();
  if (!a.values && !b.values) {
#pragma GCC unroll 4
    for (Index i = 0; i < rows; ++i) cells[a.code[i] * width + b.code[i]] += w[i];
    return sums;
  }
  for (Index i = 0; i < rows; ++i) {
    cells[a.level(i) * width + b.level(i)] += w[i] * a.value(i) * b.value(i);
  }
  return sums;
}

void TableGram::add_from_rows(Index s, const SparseVector& c, Index t, double* out) const {
  const TermReader a(basis_, s), b(basis_, t);
  for (Index e = 0; e < c.count; ++e) {
    const SparseVector rows = basis_.layout().rows_at(s, c.row[e]);
    for (Index r = 0; r < rows.count; ++r) {
      const Index i = rows.row[r];
      out[b.code[i]] += c.value[e] * weights_[i] * a.value(i) * b.value(i);
    }
  }
}

void TableGram::add_product(Index s, const SparseVector& c, Index t, double* out) {
  constexpr Index kRowsPerCell = 4;  // of a block that is kept
  const Table::Term &a = basis_.table().terms[s], &b = basis_.table().terms[t];
  const bool large = kRowsPerCell * a.levels * b.levels > length(weights_);
  if (s != t && a.code && b.code && large) return add_from_rows(s, c, t, out);
  const double* const sums = block(std::max(s, t), std::min(s, t)).data();
  const Index along_s = s > t ? b.levels : 1, along_t = s > t ? 1 : a.levels;
  for (Index e = 0; e < c.count; ++e) {
    const double* const first = sums + c.row[e] * along_s;
    if (s == t) out[c.row[e]] += c.value[e] * *first;
    for (Index l = 0; s != t && l < b.levels; ++l) out[l] += c.value[e] * first[l * along_t];
  }
}

}  // namespace sievepath
