// Several stores side by side, and a choice of their columns.
#include <algorithm>
#include <stdexcept>
#include <utility>

#include "design/column_store.h"

namespace sievepath {
namespace {

// A swapped genotype is this less the stored one.
constexpr double kAlleles = 2;

class AssembledStore final : public ColumnStore {
 public:
  explicit AssembledStore(Assembly assembly)
      : ColumnStore(assembly.parts[0]->rows(), length(assembly.columns)),
        assembly_(std::move(assembly)) {
    for (const auto& part : assembly_.parts) starts_.push_back(starts_.back() + part->cols());
  }

  ColumnSummaries measure(const Columns& columns, const Vector& weights,
                          const Runtime& runtime) const override {
    auto out = collect<ColumnSummaries>(columns, [&](const ColumnStore& part, const Share& share) {
      return part.measure(share.columns, weights, runtime);
    });
    for (const Index k : swapped_among(columns)) {
      const Moments m = out[k].moments;
      out[k] = {kAlleles - out[k].shift, {-m.first, m.second, -m.high, -m.low}};
    }
    return out;
  }

  Vector reduce(const Columns& columns, const Reduction& reduction,
                const Runtime& runtime) const override {
    const Columns swapped = swapped_among(columns);
    Vector center = reduction.center, mean = reduction.mean;
    for (const Index k : swapped) center[k] = kAlleles - center[k], mean[k] = kAlleles - mean[k];
    auto out = collect<Vector>(columns, [&](const ColumnStore& part, const Share& share) {
      const Vector own_center = gather(center, share.positions);
      const Vector own_mean = gather(mean, share.positions);
      return part.reduce(share.columns, {own_center, own_mean, reduction.v, reduction.squared},
                         runtime);
    });
    for (const Index k : swapped) out[k] = reduction.squared ? out[k] : -out[k];
    return out;
  }

  StoredColumns fetch(const Columns& columns) const override {
    auto out = collect<StoredColumns>(columns, [](const ColumnStore& part, const Share& share) {
      return part.fetch(share.columns);
    });
    for (const Index k : swapped_among(columns)) {
      if (!out[k].counts_alleles()) throw std::runtime_error("only genotypes can be swapped.");
      out[k].swap_alleles();
    }
    return out;
  }

  void narrow(const Runtime& runtime) const override {
    for (const auto& part : assembly_.parts) part->narrow(runtime);
  }

  bool mostly_genotypes() const override {
    Index count = 0;
    for (const auto& part : assembly_.parts) count += part->mostly_genotypes() ? part->cols() : 0;
    return 2 * count > starts_.back();
  }
  bool known_finite(Index j) const override {
    const Index part = part_of(j);
    return assembly_.parts[part]->known_finite(assembly_.columns[j] - starts_[part]);
  }
  bool compressible() const override {
    return std::all_of(assembly_.parts.begin(), assembly_.parts.end(),
                       [](const auto& part) { return part->compressible(); });
  }

 private:
  // Those of a list of columns that are in one part: their places in the list, and in the part.
  struct Share {
    Columns positions, columns;
  };

  Index part_of(Index j) const {
    return std::upper_bound(starts_.begin(), starts_.end(), assembly_.columns[j]) -
           starts_.begin() - 1;
  }

  Columns swapped_among(const Columns& columns) const {
    Columns positions = sequence(assembly_.swapped.empty() ? 0 : length(columns));
    keep_if(positions, [&](Index k) { return assembly_.swapped[columns[k]]; });
    return positions;
  }

  // The results of work(part, share), in the order of `columns`.
  template <class Results, class Work>
  Results collect(const Columns& columns, Work work) const {
    std::vector<Share> shares(assembly_.parts.size());
    for (Index k = 0; k < length(columns); ++k) {
      const Index part = part_of(columns[k]);
      shares[part].positions.push_back(k);
      shares[part].columns.push_back(assembly_.columns[columns[k]] - starts_[part]);
    }
    Results out(columns.size());
    for (Index part = 0; part < length(shares); ++part) {
      const Share& share = shares[part];
      if (share.columns.empty()) continue;
      Results own = work(*assembly_.parts[part], share);
      for (Index k = 0; k < length(own); ++k) out[share.positions[k]] = std::move(own[k]);
    }
    return out;
  }

  Assembly assembly_;
  Columns starts_{0};  // of each part among the columns of all, and then their number
};

}  // namespace

std::unique_ptr<ColumnStore> make_store(Assembly assembly) {
  return std::make_unique<AssembledStore>(std::move(assembly));
}

}  // namespace sievepath
