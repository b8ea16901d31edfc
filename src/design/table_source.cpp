#include "design/table_source.h"

#include "design/table_design.h"

namespace sievepath {
namespace {

// A coefficient of one model.
struct Slope {
  Index model, column;
  double value;
};

class TableSource final : public Source {
 public:
  explicit TableSource(std::shared_ptr<const Table> table)
      : owner_(std::move(table)), table_(*owner_) {}

  Index rows() const override { return table_.rows; }
  Index cols() const override { return length(table_.columns); }
  // Looking up a code takes as long as several multiply-adds on dense columns.
  double entries() const override {
    constexpr double kCode = 6;
    double row = 0;
    for (const Table::Term& term : table_.terms) row += term.code ? kCode : 1;
    return row * static_cast<double>(rows());
  }
  bool compressible() const override { return table_.fills.empty(); }

  std::unique_ptr<Design> standardize(const Vector& weights, ScalingOptions options,
                                      const Runtime& runtime) const override {
    if (!layout_) layout_ = std::make_shared<TableLayout>(owner_);
    const auto basis = std::make_shared<const TableBasis>(layout_, weights);
    return std::make_unique<TableDesign>(basis, basis->measure(weights, options), runtime);
  }

  AugmentedGram gram_of_rows(const Design& design, const Vector& y, const Vector& weights,
                             const Columns& rows) const override {
    Vector chosen(weights.size());
    scatter(gather(weights, rows), rows, chosen);
    const auto& basis = design.as_table()->basis();
    return TableDesign(basis, design.scaling(), design.runtime()).augmented_gram(y, chosen);
  }

 private:
  void add_products(const Columns& rows, const std::vector<Coefficients>& models,
                    const Runtime& runtime, double* out) const override {
    std::vector<std::vector<Slope>> by_term(table_.terms.size());
    for (Index m = 0; m < length(models); ++m) {
      for (Index k = 0; k < models[m].count; ++k) {
        const Index j = models[m].column[k];
        by_term[table_.columns[j].term].push_back({m, j, models[m].value[k]});
      }
    }
    for (Index t = 0; t < length(by_term); ++t) {
      if (by_term[t].empty()) continue;
      const double* means = models[0].fills ? models[0].fills : table_.fills.data();
      if (table_.fills.empty()) means = nullptr;
      const Table::Term& term = table_.terms[t];
      add_term(term, table_.values(term, rows, means), {rows, by_term[t], runtime}, out);
    }
  }

  struct Wanted {
    const Columns& rows;
    const std::vector<Slope>& slopes;  // by model
    const Runtime& runtime;
  };

  void add_term(const Table::Term& term, const Vector& values, const Wanted& wanted,
                double* out) const {
    const Index count = length(wanted.rows);
    Array<int> code(count);
    for (Index i = 0; term.code && i < count; ++i) code[i] = term.code[wanted.rows[i]];
    for (auto slope = wanted.slopes.begin(); slope < wanted.slopes.end();) {
      wanted.runtime.poll();
      const Index model = slope->model;
      Vector effect(term.levels);
      for (; slope < wanted.slopes.end() && slope->model == model; ++slope) {
        kernels().sparse_axpy(table_.contrasts(slope->column), slope->value, effect.data());
      }
      double* const own = out + model * count;
      for (Index i = 0; i < count; ++i) own[i] += effect[code[i]] * values[i];
    }
  }

  std::shared_ptr<const Table> owner_;
  const Table& table_;
  mutable std::shared_ptr<const TableLayout> layout_;  // predictions do without it
};

}  // namespace

std::unique_ptr<Source> make_table_source(std::shared_ptr<const Table> table) {
  return std::make_unique<TableSource>(std::move(table));
}

}  // namespace sievepath
