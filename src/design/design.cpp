#include "design/design.h"

#include "design/screen.h"
#include "design/single_copy.h"

namespace sievepath {

Vector Products::dots_several(const Columns& columns, const Vector& v, Index count) const {
  const Index rows = length(v) / count;
  Vector out(length(columns) * count);
  for (Index r = 0; r < count; ++r) {
    const Vector one = dots(columns, {v.begin() + r * rows, v.begin() + (r + 1) * rows});
    for (Index k = 0; k < length(columns); ++k) out[k * count + r] = one[k];
  }
  return out;
}

void Products::combine_several(const Columns& columns, const Vector& coef, Index count,
                               Vector& out) const {
  const Index rows = length(out) / count;
  Vector one(columns.size()), part;
  for (Index r = 0; r < count; ++r) {
    for (Index k = 0; k < length(columns); ++k) one[k] = coef[k * count + r];
    part.assign(out.begin() + r * rows, out.begin() + (r + 1) * rows);
    combine(columns, one, part);
    std::copy(part.begin(), part.end(), out.begin() + r * rows);
  }
}

std::unique_ptr<Scan> Design::make_scan(const Vector& weights) const {
  return std::make_unique<Screen>(*this, weights, byte_copy());
}

std::unique_ptr<SingleCopy> Design::single_copy(Index /*responses*/) const { return nullptr; }

Triangle Design::gram_beside(const Vector& y, const Vector& w) const {
  const Columns all = sequence(cols());
  Triangle matrix = gram(all, w);
  const Vector weighted = product(w, y);
  Vector last = dots(all, weighted);
  last.push_back(dot(weighted, y));
  matrix.push_back(last.data());
  return matrix;
}

void Design::cross_vectors(const Array<const double*>& v, const Columns& b,
                           const CrossOutput& out) const {
  for (Index i = 0; i < length(v); ++i) {
    const Vector row = dots(b, Vector(v[i], v[i] + rows()));
    std::copy_n(row.begin(), out.row_length(i, length(b)), out.rows[i]);
  }
}

}  // namespace sievepath
