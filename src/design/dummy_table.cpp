#include "design/dummy_table.h"

#include "linalg/dense.h"

namespace sievepath {
namespace {

// A table with its own codes and numbers. Rows that a run of columns leaves empty have level 0.
class DummyTable : public Table {
 public:
  explicit DummyTable(Index count) { rows = count; }

  void add(const SparseVector& x) {
    const double only = only_value(x);
    const Kind kind = only != 0 || x.count == 0 ? Kind::kDummies
                      : 2 * x.count > rows      ? Kind::kNumber
                                                : Kind::kSlopes;
    if (terms.empty() || (x.count > 0 && !continues_run(x, kind))) start_term(kind);
    const int own = kind_ == Kind::kNumber ? 0 : static_cast<int>(terms.back().levels);
    if (x.count == 0 && kind_ == Kind::kNumber) start_term(kind);
    columns.push_back({length(terms) - 1, length(level), x.count > 0});
    if (x.count == 0) return;
    terms.back().levels = own + 1;
    level.push_back(own);
    contrast.push_back(kind == Kind::kDummies ? only : 1);
    for (Index e = 0; kind != Kind::kNumber && e < x.count; ++e) codes_.back()[x.row[e]] = own;
    if (kind != Kind::kDummies) kernels().sparse_axpy(x, 1, values_.back().data());
  }

 private:
  enum class Kind { kDummies, kSlopes, kNumber };

  bool continues_run(const SparseVector& x, Kind kind) const {
    return kind == kind_ && kind != Kind::kNumber &&
           std::all_of(x.row, x.row + x.count, [&](int i) { return codes_.back()[i] == 0; });
  }

  void start_term(Kind kind) {
    kind_ = kind;
    terms.push_back({kind == Kind::kNumber ? nullptr : codes_.emplace_back(rows).data(), 1, {}});
    if (kind == Kind::kDummies) return;
    terms.back().numbers = {length(numbers)};
    numbers.push_back(values_.emplace_back(rows).data());
  }

  Kind kind_ = Kind::kDummies;
  std::vector<std::vector<int>> codes_;
  std::vector<std::vector<double>> values_;
};

}  // namespace

std::shared_ptr<const Table> table_of_dummies(const Data& sparse) {
  constexpr Index kLeastRows = 1000, kMostTerms = 64;
  // With fewer levels, a sparse pass that reads only the working set is as quick.
  constexpr Index kLeastColumnsPerTerm = 12;
  constexpr double kLeastFilled = 0.4;  // of the codes, on average
  const double filled = sparse.entries() / static_cast<double>(sparse.rows) / kLeastFilled;
  if (sparse.rows < kLeastRows) return nullptr;
  const Index most =
      std::min({kMostTerms, sparse.cols / kLeastColumnsPerTerm, static_cast<Index>(filled)});
  auto table = std::make_shared<DummyTable>(sparse.rows);
  for (Index j = 0; j < sparse.cols; ++j) {
    const SparseVector x = sparse_column(sparse, j);
    table->add(x);
    // A bad value would be blamed on its whole run.
    if (length(table->terms) > most || !std::isfinite(kernels().max_abs(x.count, x.value))) {
      return nullptr;
    }
  }
  return table;
}

}  // namespace sievepath
