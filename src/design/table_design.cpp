#include "design/table_design.h"

namespace sievepath {
namespace {

// Where all scores cost one pass, so does the least that a screen does. This keeps no residual.
class FullScan final : public Scan {
 public:
  explicit FullScan(const Design& design)
      : design_(design), score_(design.cols()), size_(design.cols()) {}

  const Vector& bounds() const override { return size_; }
  Columns move_to(const Vector& residual, double level, const Vector& unit) override {
    const Columns all = sequence(design_.cols());
    record(all, score_ = design_.dots(all, residual));
    return above(level, unit);
  }
  Columns above(double level, const Vector& unit) override {
    Columns listed = sequence(design_.cols());
    keep_if(listed, [&](Index j) { return size_[j] > level * unit[j]; });
    return listed;
  }
  bool tighten(Columns& /*columns*/, const Cutoffs& /*cutoffs*/) override { return false; }
  void compute_scores(const Columns& columns, Vector& score) override {
    for (const Index j : columns) score[j] = score_[j];
  }
  void record(const Columns& columns, const Vector& score) override {
    for (const Index j : columns) size_[j] = std::abs(score[j]);
  }

 private:
  const Design& design_;
  Vector score_, size_;
};

}  // namespace

TableDesign::TableDesign(std::shared_ptr<const TableBasis> basis, Scaling measured,
                         const Runtime& runtime)
    : Design(basis->table().rows, std::move(measured), runtime),
      basis_(std::move(basis)),
      term_(cols(), -1),
      constant_(cols(), scaling().factor.back()),
      start_{0},
      gram_(*basis_) {
  for (Index j = 0; j < intercept(); ++j) {
    const Index t = table().columns[j].term;
    const SparseVector c = table().contrasts(j);
    const double factor = scaling().factor[j];
    constant_[j] = (basis_->shift(t) - scaling().center[j]) * factor;
    for (Index e = 0; factor != 0 && e < c.count; ++e) {
      term_[j] = static_cast<int>(t);
      level_.push_back(static_cast<int>(basis_->layout().first_level(t)) + c.row[e]);
      coef_.push_back(factor * c.value[e]);
    }
    end_column();
  }
  end_column();
}

void TableDesign::end_column() {
  if (length(level_) == start_.back()) level_.push_back(0), coef_.push_back(0);
  start_.push_back(static_cast<int>(level_.size()));
}

// Calls f(level, coef) for each entry of column j. Dummies, which have one, need no loop.
template <class Function>
inline void TableDesign::for_levels(Index j, Function f) const {
  if (level_.size() < start_.size()) return f(level_[j], coef_[j]);
  for (Index e = start_[j]; e < start_[j + 1]; ++e) f(level_[e], coef_[e]);
}

Columns TableDesign::terms_of(const Columns& columns) const {
  Columns terms;
  Index last = -1;
  for (const Index j : columns) {
    if (term_of(j) != last && term_of(j) >= 0) terms.push_back(last = term_of(j));
  }
  std::sort(terms.begin(), terms.end());
  terms.erase(std::unique(terms.begin(), terms.end()), terms.end());
  return terms;
}

inline double TableDesign::stored_product(Index j, const Vector& by_level) const {
  double total = 0;
  for_levels(j, [&](int level, double c) { total += c * by_level[level]; });
  return total;
}

// Z' v, for the v that `pass` has collected.
Vector TableDesign::scores(const Columns& columns, const TablePass& pass) const {
  const Vector sums = pass.sums();
  Vector out(columns.size());
  for (Index k = 0; k < length(columns); ++k) {
    out[k] = stored_product(columns[k], sums) + constant_[columns[k]] * pass.total();
  }
  return out;
}

// A pass that adds Z coef.
TablePass TableDesign::pass_for(const Columns& columns, const Vector& coef) const {
  Vector by_level(basis_->layout().levels());
  double shift = 0;
  for (Index k = 0; k < length(columns); ++k) {
    const Index j = columns[k];
    for_levels(j, [&](int level, double c) { by_level[level] += coef[k] * c; });
    shift += coef[k] * constant_[j];
  }
  TablePass pass(*basis_, terms_of(columns));
  pass.set(by_level, shift);
  return pass;
}

Vector TableDesign::dots(const Columns& columns, const Vector& v) const {
  if (columns.empty()) return {};
  TablePass pass(*basis_, terms_of(columns));
  pass.collect(v);
  return scores(columns, pass);
}

void TableDesign::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  combine_onto(out, columns, coef, out);
}

void TableDesign::combine_onto(const Vector& base, const Columns& columns, const Vector& coef,
                               Vector& out) const {
  pass_for(columns, coef).add(base, out);
}

Vector TableDesign::gram_times(const Columns& columns, const Vector& w, const Vector& v) const {
  TablePass pass = pass_for(columns, v);
  pass.collect_weighted(w);
  return scores(columns, pass);
}

// A term's levels share no row, so the stored part's square is a sum over them.
Vector TableDesign::squares(const Columns& columns, const Vector& w) const {
  const Columns terms = terms_of(columns);
  TablePass pass(*basis_, terms);
  pass.collect(w);
  const Vector sums = pass.sums();
  Vector diagonal = sums, out(columns.size());
  for (const Index t : terms) {
    if (!basis_->values(t)) continue;
    const Vector own = basis_->diagonal(t, w);
    std::copy(own.begin(), own.end(), &diagonal[basis_->layout().first_level(t)]);
  }
  for (Index k = 0; k < length(columns); ++k) {
    const Index j = columns[k];
    double total = constant_[j] * (2 * stored_product(j, sums) + constant_[j] * pass.total());
    for_levels(j, [&](int level, double c) { total += square(c) * diagonal[level]; });
    out[k] = std::max(total, 0.0);
  }
  return out;
}

// B_a' W B_b, for terms without codes.
Matrix TableDesign::cross_numbers(const Columns& a, const Columns& b, const Vector& w) const {
  const auto panel = [&](const Columns& terms) {
    ScaledColumns<double> columns;
    for (const Index t : terms) columns.add(basis_->values(t), basis_->shift(t));
    return columns;
  };
  Matrix product(length(a), length(b));
  if (a.empty() || b.empty()) return product;
  cross_product<double>({rows(), panel(a), panel(b), w.data()},
                        {product.row_pointers(), Shape::kFull}, runtime());
  return product;
}

void TableDesign::cross(const Columns& a, const Columns& b, const Vector& w,
                        const CrossOutput& out) const {
  const TableLayout& layout = basis_->layout();
  const auto is_number = [&](Index t) { return layout.bundle_of(t) < 0; };
  const Columns b_terms = terms_of(b);
  Columns a_numbers = terms_of(a), b_numbers = b_terms;
  gram_.prepare(a_numbers, b_terms, w);
  Vector b_mass(b.size());  // Z_b' w
  for (Index k = 0; k < length(b); ++k) {
    b_mass[k] = stored_product(b[k], gram_.mass()) + constant_[b[k]] * gram_.total_weight();
  }
  keep_if(a_numbers, is_number);
  keep_if(b_numbers, is_number);
  const Matrix numbers = cross_numbers(a_numbers, b_numbers, w);
  Vector row(layout.levels());  // B' W times the stored part of a[i], over its scale factor
  for (Index i = 0; i < length(a); ++i) {
    runtime().poll();
    const Index j = a[i], s = term_of(j);
    const auto place = std::lower_bound(a_numbers.begin(), a_numbers.end(), s) - a_numbers.begin();
    Index number = 0;
    for (const Index t : b_terms) {
      double* const own = &row[layout.first_level(t)];
      std::fill_n(own, table().terms[t].levels, 0.0);
      if (s >= 0 && is_number(s) && is_number(t)) {
        *own = numbers[place][number++];
      } else if (s >= 0) {
        gram_.add_product(s, table().contrasts(j), t, own);
      }
    }
    const double factor = scaling().factor[j], stored = stored_product(j, gram_.mass());
    for (Index k = 0; k < out.row_length(i, length(b)); ++k) {
      out.rows[i][k] =
          factor * stored_product(b[k], row) + stored * constant_[b[k]] + constant_[j] * b_mass[k];
    }
  }
}

// Stored parts and constants are each summed over at most all rows, and then over cells or levels.
AugmentedGram TableDesign::augmented_gram(const Vector& y, const Vector& w) const {
  AugmentedGram result{gram_beside(y, w), {}};
  const double error = std::sqrt(summation_error(rows() + 2 * basis_->layout().levels()));
  for (Index j = 0; j < cols(); ++j) {
    result.error.push_back(error * (norm(j) + 3 * std::abs(constant_[j])));
  }
  result.error.push_back(error * std::sqrt(result.matrix[cols()][cols()]));
  return result;
}

const Nesting* TableDesign::nesting() const {
  if (!nesting_) nesting_.emplace(*this, table());
  return &*nesting_;
}

bool TableDesign::has_short_rows() const {
  constexpr Index kMostEntriesPerRow = 8;
  return entries(sequence(cols())) <= static_cast<double>(kMostEntriesPerRow * rows());
}

bool TableDesign::reads_all_at_once() const {
  constexpr Index kLeastRowsPerColumn = 10;
  return cols() * kLeastRowsPerColumn <= rows() && has_short_rows();
}

std::unique_ptr<Scan> TableDesign::make_scan(const Vector& weights) const {
  return has_short_rows() ? std::make_unique<FullScan>(*this) : Design::make_scan(weights);
}

// In entries of a sparse matrix. A row costs about one of those for each bundle.
double TableDesign::entries(const Columns& columns) const {
  constexpr double kBundle = 0.6, kNumber = 0.25, kColumn = 4;
  Columns bundles = terms_of(columns);
  for (Index& t : bundles) t = basis_->layout().bundle_of(t);
  std::sort(bundles.begin(), bundles.end());
  const auto coded = std::upper_bound(bundles.begin(), bundles.end(), -1);
  const double row = kNumber * static_cast<double>(coded - bundles.begin() + 1) +
                     kBundle * static_cast<double>(std::unique(coded, bundles.end()) - coded);
  return row * static_cast<double>(rows()) + kColumn * static_cast<double>(columns.size());
}

// The whole Gram matrix takes a pass for each pair of terms.
double TableDesign::cross_entries(const Columns& columns) const {
  constexpr double kScatterCost = 2;  // beside an entry of a blocked product
  const auto count = static_cast<double>(std::max<Index>(length(columns), 1));
  const double pairs = square(static_cast<double>(terms_of(columns).size()));
  return kScatterCost * (static_cast<double>(rows()) * pairs / count + count);
}

// Calls f(row, value) for each entry of the stored part of column j.
template <class Function>
void TableDesign::for_stored(Index j, Function f) const {
  const Index t = term_of(j);
  if (t < 0) return;
  const double* const x = basis_->values(t);
  if (!table().terms[t].code) {
    const double shift = basis_->shift(t), factor = scaling().factor[j];
    for (Index i = 0; i < rows(); ++i) f(i, factor * (x[i] - shift));
    return;
  }
  const Index first = basis_->layout().first_level(t);
  for_levels(j, [&](int level, double c) {
    const SparseVector at = basis_->layout().rows_at(t, level - first);
    for (Index r = 0; r < at.count; ++r) f(at.row[r], x ? c * x[at.row[r]] : c);
  });
}

double TableDesign::stored_dot(Index j, const Vector& v) const {
  double total = 0;
  for_stored(j, [&](Index i, double z) { total += z * v[i]; });
  return total;
}

void TableDesign::add_stored(Index j, double a, const Vector& w, Vector& out) const {
  for_stored(j, [&](Index i, double z) { out[i] += a * w[i] * z; });
}

}  // namespace sievepath
