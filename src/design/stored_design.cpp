#include "design/stored_design.h"

#include <algorithm>
#include <utility>

#include "design/genotype_cross.h"
#include "design/genotype_products.h"
#include "design/projection_screen.h"
#include "design/stacked.h"

namespace sievepath {
namespace {

class StoredSingle final : public SingleCopy, public Products {
 public:
  StoredSingle(const StoredDesign& block, Index responses)
      : block_(block),
        stacked_(*this, block.rows(), responses),
        responses_(responses),
        integers_(block.rows(), block.scaling(), block.runtime()) {}

  const Products* hold(const Columns& columns) override {
    block_.fetch(variables_of(columns, responses_));
    return responses_ == 1 ? static_cast<const Products*>(this) : &stacked_;
  }

  Vector dots(const Columns& columns, const Vector& v) const override {
    return block_.dots(columns, v);
  }
  Vector squares(const Columns& columns, const Vector& w) const override {
    return block_.squares(columns, w);
  }
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override {
    block_.combine(columns, coef, out);
  }
  Vector gram_times(const Columns& columns, const Vector& w, const Vector& v) const override {
    if (!block_.multiplies_integers(columns)) return Products::gram_times(columns, w, v);
    if (columns != split_) split(columns);
    const Columns others = gather(columns, others_);
    Vector eta = block_.times(others, gather(v, others_)), image(columns.size());
    integers_.combine(gather(v, genotypes_), eta);
    sievepath::multiply(w, eta);
    scatter(block_.dots(others, eta), others_, image);
    scatter(integers_.dots(std::move(eta)), genotypes_, image);
    return image;
  }
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override {
    multiply(block_.cross_columns(a), b, w.data(), out);
  }
  void cross_vectors(const Array<const double*>& v, const Columns& b,
                     const CrossOutput& out) const override {
    multiply(block_.cross_columns(v), b, nullptr, out);
  }

 private:
  void multiply(const CrossColumns& a, const Columns& b, const double* w,
                const CrossOutput& out) const {
    const CrossColumns right = block_.cross_columns(b);
    const StoredCross product{block_.rows(), a, right, w};
    if (w && counted_cross_product(product, out, block_.runtime())) return;
    stored_cross_product<float>(product, out, block_.runtime());
  }

  void split(const Columns& columns) const {
    const StoredColumns stored = block_.stored(split_ = columns);
    genotypes_ = others_ = sequence(length(columns));
    keep_if(genotypes_, [&](Index k) { return stored[k].genotypes(); });
    keep_if(others_, [&](Index k) { return !stored[k].genotypes(); });
    integers_.hold(gather(columns, genotypes_), gather(stored, genotypes_));
  }

  const StoredDesign& block_;
  StackedProducts stacked_;
  Index responses_;
  mutable GenotypeProducts integers_;
  mutable Columns split_, genotypes_, others_;  // the last columns, and the places of each kind
};

}  // namespace

StoredDesign::StoredDesign(const ColumnStore& store, Scaling scaling, const Runtime& runtime)
    : Design(store.rows(), std::move(scaling), runtime), store_(store), ones_(store.rows(), 1.0) {}

std::unique_ptr<SingleCopy> StoredDesign::single_copy(Index responses) const {
  return std::make_unique<StoredSingle>(*this, responses);
}

bool StoredDesign::multiplies_integers(const Columns& columns) const {
  constexpr Index kFewestColumns = 256;  // below this, rounding each row's value costs as much
  return length(columns) >= kFewestColumns && store_.mostly_genotypes() &&
         std::max(rows(), 2 * length(columns)) <= kMostSummedRows;
}

double StoredDesign::gram_entries(const Columns& columns) const {
  constexpr double kIntegerShare = 0.15;
  return (multiplies_integers(columns) ? kIntegerShare : 1) * entries(columns);
}

std::unique_ptr<Scan> StoredDesign::make_scan(const Vector& weights) const {
  using Basis = ProjectionScreen::Basis;
  return std::make_unique<ProjectionScreen>(
      *this, weights, store_.mostly_genotypes() ? Basis::kSmallIntegers : Basis::kAnyValues);
}

StoredColumns StoredDesign::stored(const Columns& columns) const {
  Columns own = columns;
  keep_if(own, [&](Index j) { return j < store_.cols(); });
  StoredColumns out = store_.fetch(own);
  for (Index k = 0; k < length(columns); ++k) {
    if (columns[k] == store_.cols()) out.insert(out.begin() + k, {ones_.data()});
  }
  return out;
}

Vector StoredDesign::reduce(const Columns& columns, const Vector& v, bool squared) const {
  const Scaling& scale = scaling();
  Columns own = columns;
  keep_if(own, [&](Index j) { return j < store_.cols(); });
  const Vector center = gather(scale.center, own), mean = gather(scale.mean, own);
  const Vector sums = store_.reduce(own, {center, mean, v, squared}, runtime());
  Vector out(columns.size());
  for (Index k = 0, next = 0; k < length(columns); ++k) {
    const double factor = scale.factor[columns[k]];
    out[k] = (columns[k] < store_.cols() ? sums[next++] : sum(v)) * factor * (squared ? factor : 1);
  }
  return out;
}

Vector StoredDesign::dots(const Columns& columns, const Vector& v) const {
  return reduce(columns, v, false);
}

Vector StoredDesign::squares(const Columns& columns, const Vector& w) const {
  return reduce(columns, w, true);
}

void StoredDesign::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  Columns used;
  Vector scaled;
  for (Index k = 0; k < length(columns); ++k) {
    if (coef[k] == 0) continue;
    used.push_back(columns[k]);
    scaled.push_back(coef[k] * scaling().factor[columns[k]]);
  }
  const Vector center = gather(scaling().center, used), mean = gather(scaling().mean, used);
  combine_columns(stored(used), {center, mean, scaled}, runtime(), out);
}

CrossColumns StoredDesign::cross_columns(const Columns& columns) const {
  StoredColumns x = stored(columns);
  CrossColumns out;
  out.reserve(columns.size());
  for (Index k = 0; k < length(columns); ++k) {
    const Index j = columns[k];
    out.push_back(
        {std::move(x[k]), scaling().center[j], scaling().mean[j], scaling().factor[j], norm(j)});
  }
  return out;
}

CrossColumns StoredDesign::cross_columns(const Array<const double*>& vectors) const {
  CrossColumns out(vectors.size());
  for (Index k = 0; k < length(vectors); ++k) {
    out[k].stored.values = vectors[k];
    out[k].size = kernels().max_abs(rows(), vectors[k]);
  }
  return out;
}

void StoredDesign::cross(const Columns& a, const Columns& b, const Vector& w,
                         const CrossOutput& out) const {
  const CrossColumns left = cross_columns(a), right = cross_columns(b);
  const StoredCross product{rows(), left, right, w.data()};
  if (counted_cross_product(product, out, runtime())) return;
  stored_cross_product<double>(product, out, runtime());
}

void StoredDesign::cross_vectors(const Array<const double*>& v, const Columns& b,
                                 const CrossOutput& out) const {
  stored_cross_product<double>({rows(), cross_columns(v), cross_columns(b), nullptr}, out,
                               runtime());
}

AugmentedGram StoredDesign::augmented_gram(const Vector& y, const Vector& w) const {
  CrossColumns z = cross_columns(sequence(cols()));
  append(z, cross_columns(Array<const double*>{y.data()}));
  AugmentedGram gram{Triangle(cols() + 1), scaling().norm};
  stored_cross_product<double>({rows(), z, z, w.data()},
                               {gram.matrix.row_pointers(), Shape::kLower}, runtime());
  gram.error.push_back(std::sqrt(gram.matrix[cols()][cols()]));
  scale(std::sqrt(summation_error(stored_cross_additions(rows()))), gram.error);
  return gram;
}

double StoredDesign::stored_dot(Index j, const Vector& v) const {
  const StoredColumn x = stored({j})[0];
  const CodedColumn z = centred(x, j);
  double product = 0;
  x.kernels().dots({0, rows(), 1, &z}, v.data(), &product);
  return product * scaling().factor[j];
}

void StoredDesign::add_stored(Index j, double a, const Vector& w, Vector& out) const {
  constexpr Index kRun = 512;  // rows that are decoded at once, on the stack
  const StoredColumn x = stored({j})[0];
  double z[kRun];
  for (Index begin = 0; begin < rows(); begin += kRun) {
    const Index end = std::min(begin + kRun, rows());
    x.kernels().decode(centred(x, j), begin, end, z);
    kernels().weighted_axpy(end - begin, a * scaling().factor[j], &w[begin], z, 0, &out[begin]);
  }
}

}  // namespace sievepath
