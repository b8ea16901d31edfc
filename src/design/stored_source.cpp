// What makes any ColumnStore a Source.
#include "core/buffer.h"
#include "design/column_store.h"
#include "design/dense_design.h"
#include "design/stored_design.h"

namespace sievepath {
namespace {

// The entries that are held as doubles at once: 8 MB.
constexpr Index kDecodedEntries = Index{1} << 20;

// Reads some rows of columns as doubles. Only the stretch that holds those rows is decoded.
class RowReader {
 public:
  RowReader(const Index* rows, Index count)
      : rows_(rows),
        count_(count),
        begin_(*std::min_element(rows, rows + count) / kRowAlignment * kRowAlignment),
        end_(*std::max_element(rows, rows + count) + 1),
        consecutive_(end_ - rows[0] == count && std::is_sorted(rows, rows + count)) {}

  Index count() const { return count_; }
  void read(const StoredColumn& column, double mean, double* out) {
    const auto* x = static_cast<const double*>(column.values);
    Index first = 0;
    if (column.encoding != Encoding::kDouble) {
      stretch_.resize(end_ - begin_);
      column.read(begin_, end_, mean, stretch_.data());
      x = stretch_.data(), first = begin_;
    }
    for (Index i = 0; i < count_; ++i) out[i] = x[rows_[i] - first];
  }
  // The same in place, if they are doubles in a row, and otherwise in `spare`.
  const double* view(const StoredColumn& column, double mean, double* spare) {
    if (consecutive_ && column.encoding == Encoding::kDouble) {
      return static_cast<const double*>(column.values) + rows_[0];
    }
    read(column, mean, spare);
    return spare;
  }

 private:
  const Index* rows_;
  Index count_, begin_, end_;
  bool consecutive_;
  Vector stretch_;
};

// Some increasing columns of the models, as fetched. `means` are as in Coefficients.
struct ModelColumns {
  const std::vector<Coefficients>& models;
  Columns columns;
  StoredColumns stored;
  const double* means;
};

// Adds their share of each model's predictor to `out`, in which the models are `stride` apart. A
// block of the rows is read once, and every model uses it while it is in cache.
void add_share(const ModelColumns& x, RowReader rows, Index stride, double* out) {
  constexpr Index kColumns = 32;
  Matrix block(std::min(kColumns, length(x.columns)), rows.count());
  Columns next(x.models.size());  // by model: the first coefficient not yet passed
  for (Index first = 0; first < length(x.columns); first += kColumns) {
    const Index width = std::min(kColumns, length(x.columns) - first);
    const Index* const own = &x.columns[first];
    const double* column[kColumns];
    for (Index c = 0; c < width; ++c) {
      column[c] =
          rows.view(x.stored[first + c], x.means ? x.means[own[c]] : std::nan(""), block[c]);
    }
    for (Index m = 0; m < length(x.models); ++m) {
      const Coefficients& model = x.models[m];
      const double* values[kColumns];
      double coef[kColumns];
      Index count = 0, k = next[m];
      if (first == 0)
        k = std::lower_bound(model.column, model.column + model.count, *own) - model.column;
      for (Index c = 0; c < width; ++c) {
        while (k < model.count && model.column[k] < own[c]) ++k;
        if (k == model.count || model.column[k] != own[c]) continue;
        values[count] = column[c];
        coef[count++] = model.value[k++];
      }
      next[m] = k;
      kernels().doubles.combine({rows.count(), count, values, nullptr}, coef, out + m * stride);
    }
  }
}

}  // namespace

std::unique_ptr<Design> ColumnStore::standardize(const Vector& weights, ScalingOptions options,
                                                 const Runtime& runtime) const {
  if (to_narrow_) {
    narrow(runtime);
    to_narrow_ = false;
  }
  const ColumnSummaries summaries = measure(sequence(cols()), weights, runtime);
  Scaling scaling(cols(), options);
  for (Index j = 0; j < cols(); ++j) scaling.set(j, summaries[j].moments, summaries[j].shift);
  return std::make_unique<StoredDesign>(*this, std::move(scaling), runtime);
}

// The matrices of runs of the rows are added up, and the squares of their errors likewise.
AugmentedGram ColumnStore::gram_of_rows(const Design& design, const Vector& y,
                                        const Vector& weights, const Columns& rows) const {
  const StoredColumns columns = fetch(sequence(cols()));
  const Index order = cols() + 2, run = std::max(kDecodedEntries / cols(), order);
  const Index runs = (length(rows) + run - 1) / run;
  AugmentedGram total{Triangle(order), Vector(order)};
  Buffer<double> values(std::min(run, length(rows)) * cols());
  for (Index first = 0; first < length(rows); first += run) {
    const Index count = std::min(run, length(rows) - first);
    const Columns some(rows.begin() + first, rows.begin() + first + count);
    RowReader reader(some.data(), count);
    for (Index j = 0; j < cols(); ++j) {
      reader.read(columns[j], design.scaling().mean[j], values.data() + j * count);
    }
    const DenseDesign part({count, cols(), values.data(), count}, design.scaling(),
                           design.runtime());
    AugmentedGram gram = part.augmented_gram(gather(y, some), gather(weights, some));
    if (runs == 1) return gram;
    kernels().axpy(order * (order + 1) / 2, 1, gram.matrix[0], total.matrix[0]);
    for (Index j = 0; j < order; ++j) {
      total.error[j] += square(gram.error[j]) + summation_error(runs) * gram.matrix[j][j];
    }
  }
  for (double& error : total.error) error = std::sqrt(error);
  return total;
}

void ColumnStore::add_products(const Columns& rows, const std::vector<Coefficients>& models,
                               const Runtime& runtime, double* out) const {
  constexpr Index kRows = 512;  // a block then takes 128 KB, which fits the second-level cache
  if (rows.empty() || models.empty()) return;
  const double* const known = training_means_.empty() ? nullptr : training_means_.data();
  // A coefficient of zero matters only if its column may not be finite.
  const Columns used = columns_used(models, cols(), [&](Index j) { return !known_finite(j); });
  const Index width =
      fetches_in_place() ? cols() : std::max(kDecodedEntries / rows_, Index{kSeveralBatch});
  for (Index first = 0; first < length(used); first += width) {
    runtime.poll();
    const Columns some(used.begin() + first, used.begin() + std::min(first + width, length(used)));
    const ModelColumns x{models, some, fetch(some), models[0].means ? models[0].means : known};
    runtime.for_chunks(length(rows), kRows, [&](Index begin, Index end) {
      add_share(x, {&rows[begin], end - begin}, length(rows), out + begin);
    });
  }
}

}  // namespace sievepath
