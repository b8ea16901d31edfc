#include "design/table_gram.h"

#include <string_view>

namespace sievepath {

void TableGram::reweigh(const Vector& w) {
  current_ = &w;
  const std::string_view bytes(reinterpret_cast<const char*>(w.data()), w.size() * sizeof(double));
  const std::size_t hash = std::hash<std::string_view>()(bytes);
  if (std::exchange(hash_, hash) == hash && !mass_.empty()) return;
  blocks_.assign(basis_.table().terms.size(), {});
  vectors_.assign(blocks_.size(), {});
  TablePass pass(basis_, sequence(length(basis_.table().terms)));
  pass.collect(w);
  mass_ = pass.sums();
  total_weight_ = pass.total();
}

void TableGram::add_number(Index t) {
  Columns terms = sequence(length(basis_.table().terms));
  keep_if(terms, [&](Index s) { return s == t || term(s).code != nullptr; });
  TablePass pass(basis_, terms);
  Vector coef(basis_.layout().levels());
  coef[basis_.layout().first_level(t)] = 1;
  pass.set(coef, 0);
  pass.collect_weighted(*current_);
  vectors_[t] = pass.sums();
}

bool TableGram::keeps_block(Index s, Index t) const {
  constexpr Index kRowsPerCell = 4;
  return kRowsPerCell * term(s).levels * term(t).levels <= basis_.table().rows;
}

void TableGram::prepare(const Columns& a, const Columns& b, const Vector& w) {
  reweigh(w);
  Array<Pair> missing;
  for (const Index s : a) {
    for (const Index t : b) {
      const bool coded = term(s).code && term(t).code;
      const Index number = term(s).code ? t : s;
      if (!coded) {
        if ((term(s).code || term(t).code) && vectors_[number].empty()) add_number(number);
      } else if (s == t) {
        if (basis_.values(t) && vectors_[t].empty()) vectors_[t] = basis_.diagonal(t, w);
      } else if (keeps_block(s, t)) {
        const auto [earlier, later] = std::minmax(s, t);
        blocks_[later].resize(later);
        if (!blocks_[later][earlier].empty()) continue;
        blocks_[later][earlier].resize(term(s).levels * term(t).levels);
        missing.emplace_back(later, earlier);
      }
    }
  }
  fill(missing);
}

// All blocks are filled from one stretch of rows while that is in cache.
void TableGram::fill(const Array<Pair>& pairs) {
  constexpr Index kRows = 8192;
  Vector products(pairs.empty() ? 0 : kRows);
  for (Index first = 0; first < length(*current_); first += kRows) {
    const Index count = std::min(kRows, length(*current_) - first);
    for (const auto& [s, t] : pairs) {
      const double* w = &(*current_)[first];
      for (const double* const x : {basis_.values(s), basis_.values(t)}) {
        if (x) kernels().doubles.pack(count, x + first, 0, 1, w, products.data());
        if (x) w = products.data();
      }
      const int *const a = term(s).code + first, *const b = term(t).code + first;
      const Index width = term(t).levels;
      double* const cells = blocks_[s][t].data();
#pragma GCC unroll 4
      for (Index i = 0; i < count; ++i) cells[a[i] * width + b[i]] += w[i];
    }
  }
}

void TableGram::add_from_rows(Index s, const SparseVector& c, Index t, double* out) const {
  const double *const a = basis_.values(s), *const b = basis_.values(t);
  const int* const code = term(t).code;
  for (Index e = 0; e < c.count; ++e) {
    const SparseVector rows = basis_.layout().rows_at(s, c.row[e]);
    for (Index r = 0; r < rows.count; ++r) {
      const Index i = rows.row[r];
      out[code[i]] += c.value[e] * (*current_)[i] * (a ? a[i] : 1) * (b ? b[i] : 1);
    }
  }
}

void TableGram::add_product(Index s, const SparseVector& c, Index t, double* out) const {
  const TableLayout& layout = basis_.layout();
  if (!term(s).code) {
    return kernels().axpy(term(t).levels, 1, &vectors_[s][layout.first_level(t)], out);
  }
  if (!term(t).code) {
    *out += kernels().sparse_dot(c, &vectors_[t][layout.first_level(s)]);
    return;
  }
  if (s == t) {
    const double* const own = basis_.values(t) ? vectors_[t].data() : &mass_[layout.first_level(t)];
    for (Index e = 0; e < c.count; ++e) out[c.row[e]] += c.value[e] * own[c.row[e]];
    return;
  }
  if (!keeps_block(s, t)) return add_from_rows(s, c, t, out);
  const Vector& block = blocks_[std::max(s, t)][std::min(s, t)];
  const Index along_s = s > t ? term(t).levels : 1, along_t = s > t ? 1 : term(s).levels;
  for (Index e = 0; e < c.count; ++e) {
    const double* const first = block.data() + c.row[e] * along_s;
    for (Index l = 0; l < term(t).levels; ++l) out[l] += c.value[e] * first[l * along_t];
  }
}

}  // namespace sievepath
