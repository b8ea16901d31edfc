// The stores whose columns this process can read, and the cache of copies.
#include "design/column_store.h"

#include <algorithm>
#include <atomic>
#include <iterator>
#include <utility>

#include "design/byte_copy.h"
#include "design/dense_design.h"
#include "design/genotypes.h"

namespace sievepath {
namespace {

// The positions from 0 to count - 1, in runs of `width`.
std::vector<Columns> runs_of(Index count, Index width) {
  std::vector<Columns> runs((count + width - 1) / width);
  for (Index k = 0; k < count; ++k) runs[k / width].push_back(k);
  return runs;
}

class StridedStore : public ColumnStore {
 public:
  explicit StridedStore(StridedColumns all)
      : ColumnStore(all.rows, all.cols),
        all_(std::move(all)),
        completeness_(genotypes() ? cols() : 0) {}

  ColumnSummaries measure(const Columns& columns, const Vector& weights,
                          const Runtime& runtime) const override {
    // A run is read twice, so it must be small enough to stay in memory.
    constexpr Index kRunBytes = Index{1} << 26;
    ColumnSummaries out;
    for (const Columns& run : runs_of(length(columns), kRunBytes / (all_.stride + 1) + 1)) {
      runtime.for_chunks(genotypes() ? length(run) : 0, chunk(), [&](Index begin, Index end) {
        for (Index k = begin; k < end; ++k) look_for_missing(columns[run[k]]);
      });
      append(out, measure_columns(fetch(gather(columns, run)), weights, runtime));
    }
    return verified(std::move(out));
  }

  Vector reduce(const Columns& columns, const Reduction& reduction,
                const Runtime& runtime) const override {
    return verified(reduce_columns(fetch(columns), reduction, runtime));
  }

  StoredColumns fetch(const Columns& columns) const override {
    StoredColumns out;
    out.reserve(columns.size());
    for (const Index j : columns) out.push_back(column(j));
    return out;
  }

  // The copies take at most a quarter of the bytes of the data, or half of 16-bit data. Of a file,
  // the first columns are copied until the budget is spent.
  void narrow(const Runtime& runtime) const override {
    if (all_.encoding < Encoding::kInt32 || all_.encoding > Encoding::kUint8 || !narrowed_.empty())
      return;
    StoredColumns copies = fetch(sequence(cols()));
    Index done = 0, spent = 0;
    while (done < cols()) {
      const Index affordable = all_.file ? (kCopyBudget - spent) / rows() : cols();
      const Index count = std::min(affordable, cols() - done);
      if (count == 0) break;
      runtime.for_chunks(count, chunk(), [&](Index begin, Index end) {
        for (Index j = done + begin; j < done + end; ++j) copies[j] = narrowed(copies[j], rows());
      });
      for (const Index end = done + count; done < end; ++done) {
        if (copies[done].owner) spent += stored_bytes(copies[done].encoding, rows());
      }
    }
    narrowed_ = std::move(copies);
  }

  bool mostly_genotypes() const override {
    const auto packed = [](const StoredColumn& x) { return x.genotypes(); };
    return genotypes() || 2 * std::count_if(narrowed_.begin(), narrowed_.end(), packed) > cols();
  }
  bool known_finite(Index /*j*/) const override { return all_.encoding >= Encoding::kUint8; }
  bool fetches_in_place() const override { return true; }
  bool compressible() const override {
    return all_.encoding != Encoding::kDosages &&
           std::count(completeness_.begin(), completeness_.end(), Completeness::kSomeMissing) == 0;
  }

 private:
  enum class Completeness : char { kUnknown, kComplete, kSomeMissing };

  bool genotypes() const { return all_.encoding >= Encoding::kGenotypes; }
  Index chunk() const { return chunk_size(static_cast<double>(all_.stride)); }

  StoredColumn column(Index j) const {
    if (!narrowed_.empty()) return {narrowed_[j].values, narrowed_[j].encoding, true};
    return {all_.first + j * all_.stride, all_.encoding,
            genotypes() && completeness_[j] == Completeness::kComplete};
  }

  void look_for_missing(Index j) const {
    if (completeness_[j] != Completeness::kUnknown) return;
    completeness_[j] = none_missing(column(j).bytes(), rows()) ? Completeness::kComplete
                                                               : Completeness::kSomeMissing;
  }

  template <class Result>
  Result verified(Result result) const {
    if (all_.file) all_.file->verify();
    return result;
  }

  StridedColumns all_;
  mutable std::vector<std::atomic<Completeness>> completeness_;  // by column of genotypes
  mutable StoredColumns narrowed_;                               // by column, or empty
};

// Doubles have a design of their own, with an 8-bit copy for scans and one in single precision.
class DenseStore final : public StridedStore {
 public:
  static constexpr Index kCopiedBytes = 5;  // of every eight, at most

  explicit DenseStore(const StridedColumns& all)
      : StridedStore(all),
        data_{all.rows, all.cols, reinterpret_cast<const double*>(all.first),
              all.stride / Index{sizeof(double)}} {}

  // With many rows the 8-bit error is as large as the scores that matter, and down a lambda path on
  // tall data most columns are soon in the model anyway.
  void expect(Scans scans) override {
    constexpr Index kMostRows = 10000, kFewestColumns = 200;
    const bool many_left_out = scans == Scans::kForSmallSubsets || 2 * cols() > rows();
    const bool repaid = many_left_out && rows() <= kMostRows && cols() > kFewestColumns;
    if (cols() <= rows() && !repaid) return;
    bytes_ = std::make_unique<ByteCopy>(rows(), cols());
    unfilled_ = bytes_.get();
  }

  // The pass that measures the columns also fills the 8-bit copy, which all designs then share.
  std::unique_ptr<Design> standardize(const Vector& weights, ScalingOptions options,
                                      const Runtime& runtime) const override {
    Scaling scaling = measure_dense(data_, weights, options, runtime, unfilled_);
    if (unfilled_) unfilled_ = nullptr;
    return std::make_unique<DenseDesign>(data_, std::move(scaling), runtime, bytes_.get());
  }

 private:
  Data data_;
  std::unique_ptr<ByteCopy> bytes_;
  mutable ByteCopy* unfilled_ = nullptr;
};

// A sum over the chosen rows is one over all rows, of a vector that is zero in the others.
class RowSubsetStore final : public ColumnStore {
 public:
  RowSubsetStore(StridedColumns genotypes, Columns chosen)
      : ColumnStore(length(chosen), genotypes.cols),
        whole_(std::move(genotypes)),
        chosen_(std::move(chosen)),
        cache_(rows()) {}

  ColumnSummaries measure(const Columns& columns, const Vector& weights,
                          const Runtime& runtime) const override {
    return whole_.measure(columns, spread(weights), runtime);
  }

  Vector reduce(const Columns& columns, const Reduction& reduction,
                const Runtime& runtime) const override {
    constexpr Index kCopyCost = 16;  // of an entry, beside that of multiplying it
    if (kCopyCost * rows() < whole_.rows() && length(columns) <= rows()) {
      return reduce_columns(fetch(columns), reduction, runtime);
    }
    const Vector v = spread(reduction.v);
    return whole_.reduce(columns, {reduction.center, reduction.mean, v, reduction.squared},
                         runtime);
  }

  StoredColumns fetch(const Columns& columns) const override {
    return cache_.get(columns, [&](const Columns& lacking) {
      StoredColumns copies = whole_.fetch(lacking);
      for (StoredColumn& column : copies) column = gather_genotypes(column, chosen_);
      return copies;
    });
  }

  bool mostly_genotypes() const override { return whole_.mostly_genotypes(); }
  bool known_finite(Index /*j*/) const override { return true; }
  bool compressible() const override { return whole_.compressible(); }

 private:
  Vector spread(const Vector& v) const {
    Vector all(whole_.rows());
    for (Index i = 0; i < rows(); ++i) all[chosen_[i]] += v[i];
    return all;
  }

  StridedStore whole_;
  Columns chosen_;
  mutable ColumnCache cache_;
};

class ExpandingStore final : public ColumnStore {
 public:
  explicit ExpandingStore(const Data& sparse)
      : ColumnStore(sparse.rows, sparse.cols), sparse_(sparse) {}

  StoredColumns fetch(const Columns& columns) const override {
    StoredColumns out;
    for (const Index j : columns) {
      const auto values = std::make_shared<std::vector<double>>(rows());
      kernels().sparse_axpy(sparse_column(sparse_, j), 1, values->data());
      out.push_back({values->data(), Encoding::kDouble, false, values});
    }
    return out;
  }

  bool mostly_genotypes() const override { return false; }
  bool known_finite(Index /*j*/) const override { return false; }

 private:
  Data sparse_;
};

}  // namespace

ColumnSummaries ColumnStore::measure(const Columns& columns, const Vector& weights,
                                     const Runtime& runtime) const {
  ColumnSummaries out;
  for (const Columns& batch : runs_of(length(columns), chunk_size(static_cast<double>(rows_)))) {
    runtime.poll();
    append(out, measure_columns(fetch(gather(columns, batch)), weights, runtime));
  }
  return out;
}

Vector ColumnStore::reduce(const Columns& columns, const Reduction& reduction,
                           const Runtime& runtime) const {
  Vector out;
  for (const Columns& batch : runs_of(length(columns), chunk_size(static_cast<double>(rows_)))) {
    runtime.poll();
    const Vector center = gather(reduction.center, batch), mean = gather(reduction.mean, batch);
    append(out, reduce_columns(fetch(gather(columns, batch)),
                               {center, mean, reduction.v, reduction.squared}, runtime));
  }
  return out;
}

std::unique_ptr<ColumnStore> make_store(StridedColumns columns) {
  const bool affordable =
      !columns.file || DenseStore::kCopiedBytes * columns.rows * columns.cols <= kCopyBudget;
  if (columns.encoding == Encoding::kDouble && affordable) {
    return std::make_unique<DenseStore>(columns);
  }
  return std::make_unique<StridedStore>(std::move(columns));
}

std::unique_ptr<ColumnStore> make_store(StridedColumns genotypes, Columns rows) {
  return std::make_unique<RowSubsetStore>(std::move(genotypes), std::move(rows));
}

std::unique_ptr<ColumnStore> make_store(const Data& sparse) {
  return std::make_unique<ExpandingStore>(sparse);
}

bool ColumnCache::holds(Index j) const {
  const std::lock_guard<std::mutex> lock(mutex_);
  return entries_.count(j) > 0;
}

StoredColumns ColumnCache::get(const Columns& columns,
                               const std::function<StoredColumns(const Columns&)>& load) {
  const std::lock_guard<std::mutex> lock(mutex_);
  Columns lacking = columns;
  keep_if(lacking, [&](Index j) { return entries_.count(j) == 0; });
  std::sort(lacking.begin(), lacking.end());
  lacking.erase(std::unique(lacking.begin(), lacking.end()), lacking.end());
  const StoredColumns loaded = lacking.empty() ? StoredColumns() : load(lacking);
  for (Index k = 0; k < length(lacking); ++k) {
    entries_[lacking[k]].column = loaded[k];
    bytes_ += stored_bytes(loaded[k].encoding, rows_);
  }
  StoredColumns out;
  for (const Index j : columns) {
    Entry& entry = entries_[j];
    entry.used = true;
    out.push_back(entry.column);
  }
  if (bytes_ > limit_) forget_unused();
  return out;
}

void ColumnCache::forget_unused() {
  for (auto at = entries_.begin(); at != entries_.end();) {
    const bool kept = std::exchange(at->second.used, false);
    if (!kept) bytes_ -= stored_bytes(at->second.column.encoding, rows_);
    at = kept ? std::next(at) : entries_.erase(at);
  }
  limit_ = bytes_ + kCopyBudget;
}

}  // namespace sievepath
