// Dense columns, in any encoding and any place. See ALGORITHMS.md, "Stored columns".
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <unordered_map>
#include <vector>

#include "design/source.h"
#include "design/stored_columns.h"
#include "io/mapped_file.h"

namespace sievepath {

// The most bytes that copies of columns may take if the originals are not in this process's memory,
// however large those are. Only the columns that a solver is using may take more.
constexpr Index kCopyBudget = Index{1} << 28;

// A source that works on any of its columns where they are, and hands over the few that a solver
// needs. Its design, screen and predictions follow from that. Unless it is remote, threads may call
// its const methods side by side.
class ColumnStore : public Source {
 public:
  Index rows() const final { return rows_; }
  Index cols() const final { return cols_; }
  double entries() const final { return static_cast<double>(rows_) * static_cast<double>(cols_); }
  void expect(Scans /*scans*/) override { to_narrow_ = true; }
  std::unique_ptr<Design> standardize(const Vector& weights, ScalingOptions options,
                                      const Runtime& runtime) const override;
  AugmentedGram gram_of_rows(const Design& design, const Vector& y, const Vector& weights,
                             const Columns& rows) const final;

  // By default these two fetch the columns in batches that stay in cache.
  virtual ColumnSummaries measure(const Columns& columns, const Vector& weights,
                                  const Runtime& runtime) const;
  virtual Vector reduce(const Columns& columns, const Reduction& reduction,
                        const Runtime& runtime) const;
  virtual StoredColumns fetch(const Columns& columns) const = 0;

  // Lets the store make smaller copies of its columns, for the many passes to come.
  virtual void narrow(const Runtime& /*runtime*/) const {}
  // Whether most columns are genotypes, which are quickest to multiply by small integers.
  virtual bool mostly_genotypes() const = 0;
  // Whether column j is sure to be finite, once any missing genotypes are filled in.
  virtual bool known_finite(Index j) const = 0;
  // Whether fetch() only points to the columns, so that any number may be had at once.
  virtual bool fetches_in_place() const { return false; }

  // What the missing genotypes of each column count as in predictions. Empty if that is not known.
  const Vector& training_means() const { return training_means_; }
  void set_training_means(Vector means) { training_means_ = std::move(means); }

 protected:
  ColumnStore(Index rows, Index cols) : rows_(rows), cols_(cols) {}

 private:
  void add_products(const Columns& rows, const std::vector<Coefficients>& models,
                    const Runtime& runtime, double* out) const final;

  Index rows_, cols_;
  mutable bool to_narrow_ = false;
  Vector training_means_;
};

// Columns of one encoding, at equal distances in memory or in a file.
struct StridedColumns {
  Index rows, cols;
  Encoding encoding;
  const std::uint8_t* first;
  Index stride;                        // in bytes
  std::shared_ptr<MappedFile> file{};  // which holds them, if any does
};
std::unique_ptr<ColumnStore> make_store(StridedColumns columns);
// The chosen `rows` of genotypes, in any order and with any repeats.
std::unique_ptr<ColumnStore> make_store(StridedColumns genotypes, Columns rows);
// A sparse matrix, whose columns are expanded a few at a time.
std::unique_ptr<ColumnStore> make_store(const Data& sparse);

// The chosen columns of several stores that stand side by side and have the same rows. Where
// `swapped` is set, a column of genotypes counts the other allele.
struct Assembly {
  std::vector<std::shared_ptr<ColumnStore>> parts;
  Columns columns;
  std::vector<bool> swapped;
};
std::unique_ptr<ColumnStore> make_store(Assembly assembly);

// The copies of columns that a store has fetched. When they grow large, it forgets those that have
// not been asked for since the last time.
class ColumnCache {
 public:
  explicit ColumnCache(Index rows) : rows_(rows) {}

  bool holds(Index j) const;
  // Calls `load` on those of `columns` that it lacks, if there are any.
  StoredColumns get(const Columns& columns,
                    const std::function<StoredColumns(const Columns&)>& load);

 private:
  struct Entry {
    StoredColumn column;
    bool used;
  };
  void forget_unused();

  Index rows_;
  mutable std::mutex mutex_;
  std::unordered_map<Index, Entry> entries_;
  Index bytes_ = 0, limit_ = kCopyBudget;
};

}  // namespace sievepath
