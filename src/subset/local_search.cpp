#include "subset/local_search.h"

#include "subset/block_neighbourhood.h"
#include "subset/column_neighbourhood.h"

namespace sievepath {
namespace {

// Gains below this share of the null objective are rounding error, even where the fit is perfect.
constexpr double kNullRounding = 1e-14;

// The union of two lists, less a sorted third.
Columns united(Columns columns, const Columns& more, const Columns& except = {}) {
  append(columns, more);
  std::sort(columns.begin(), columns.end());
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  keep_if(columns, [&](Index j) { return !std::binary_search(except.begin(), except.end(), j); });
  return columns;
}

}  // namespace

LocalSearch::LocalSearch(SubsetFitter& fitter, BlockScanner& scanner, const SieveOptions& sieve)
    : fitter_(fitter),
      scanner_(scanner),
      sieved_(sieve.enabled),
      single_(SingleCopy::if_useful(fitter.problem().design)),
      cache_(fitter.problem().design.cols()),
      least_gain_(kNullRounding * fitter.present().objective) {}

// How many blocks are kept from one pool for the next, and how many a scan adds. With more rows a
// pool costs more, and the scores that fill it are more reliable, so it is smaller.
Index LocalSearch::pool_size(const Subset& subset) const {
  const Design& design = fitter_.problem().design;
  if (!sieved_) return design.cols();
  // A compromise between time and the chance of missing a useful swap.
  constexpr Index kPoolEntries = 50000, kLeastPool = 10, kMostPool = 100;
  return std::clamp(kPoolEntries / design.block().rows(), kLeastPool, kMostPool) +
         length(subset.support) / 2;
}

const Products& LocalSearch::products_for(const Columns& columns) {
  const Products* const held = single_ ? single_->hold(columns) : nullptr;
  if (!held) return fitter_.problem().design;
  const Hessian& hessian = fitter_.iterate().fitted.hessian;
  if (hessian.coupling) return *held;
  cache_.move_to(*held, hessian.diagonal);
  return cache_;
}

std::unique_ptr<Neighbourhood> LocalSearch::neighbourhood_of(const Subset& subset,
                                                             const Columns& pool) {
  fitter_.restore(subset);
  const Blocks& blocks = fitter_.blocks();
  const Products& products = products_for(united(blocks.columns(pool), subset.working));
  if (blocks.single() || blocks.sharing() > 1) {
    return std::make_unique<ColumnNeighbourhood>(fitter_, subset, pool, products);
  }
  return std::make_unique<BlockNeighbourhood>(fitter_, subset, pool, products);
}

// Except for least squares, the quadratic model is rough unless rows are many, so swaps that are
// predicted to lose a little are refitted too.
std::optional<Subset> LocalSearch::best_swap(const Subset& subset,
                                             const Neighbourhood& neighbourhood) {
  constexpr Index kCheapEntries = 5000;  // in a subset whose refits take negligible time
  constexpr Index kRowsPerColumn = 30;   // enough for the quadratic model to be accurate
  // The least predicted gain / cost that is refitted, and the most refits. Cheap ones can be many.
  constexpr double kTrustedRatio = 1 + kLeastShare, kCheapRatio = 0.5, kCostlyRatio = 0.96;
  constexpr std::size_t kCheapRefits = 8, kCostlyRefits = 2;
  const Problem& problem = fitter_.problem();
  const bool cheap = problem.design.entries(subset.working) < kCheapEntries;
  const Index columns = length(fitter_.blocks().columns(subset.support));
  const bool many_rows = problem.design.rows() >= kRowsPerColumn * columns;
  const bool trusted = problem.loss.quadratic() || (many_rows && !cheap);
  const double least_ratio = trusted ? kTrustedRatio : cheap ? kCheapRatio : kCostlyRatio;
  std::vector<Swap> swaps = neighbourhood.swaps(least_ratio);
  swaps.resize(std::min(swaps.size(), cheap ? kCheapRefits : kCostlyRefits));
  for (const Swap& swap : swaps) {
    Columns support = subset.support;
    std::replace(support.begin(), support.end(), swap.out, swap.in);
    const std::optional<Subset> trial = fitter_.fit_below(to_beat(subset), support, subset);
    // Fits that the boundary blocks are unfinished, and two would creep past each other for ever.
    if (trial && !(trial->blocked && subset.blocked)) return fitter_.without_zeros(*trial);
  }
  return std::nullopt;
}

LocalOptimum LocalSearch::search_pool(Subset subset, Columns pool) {
  for (;;) {
    const std::unique_ptr<Neighbourhood> neighbourhood = neighbourhood_of(subset, pool);
    std::optional<Subset> better =
        subset.separated ? std::nullopt : best_swap(subset, *neighbourhood);
    if (!better) {
      const Index count = pool_size(subset);
      return {std::move(subset), neighbourhood->swap_candidates(count),
              neighbourhood->additions(count), neighbourhood->after_dropping(1)};
    }
    pool = united(pool, subset.support, better->support);
    subset = std::move(*better);
  }
}

bool LocalSearch::scans_are_dear() const {
  constexpr Index kDearScan = 2000;  // columns, from which a scan costs more than a pool's search
  return fitter_.problem().design.cols() >= kDearScan;
}

// Whether swaps from `before` to `after` call for a new scan. Where that is dear, they must have
// gained as much as the best of the columns would by chance.
bool LocalSearch::repays_scan(const Subset& before, const Subset& after) const {
  if (after.support == before.support) return false;
  const Design& design = fitter_.problem().design;
  const double by_chance =
      2 * std::log(static_cast<double>(design.cols())) / static_cast<double>(design.rows());
  return !scans_are_dear() || before.objective - after.objective > by_chance * after.objective;
}

LocalOptimum LocalSearch::search_with_scans(Subset subset, Columns pool) {
  for (;;) {
    fitter_.restore(subset);
    const Columns fresh = scanner_.largest_scores(fitter_.iterate(), pool_size(subset));
    LocalOptimum found = search_pool(subset, united(pool, fresh, subset.support));
    if (!repays_scan(subset, found.subset)) return found;
    subset = std::move(found.subset);
    pool = std::move(found.pool);
  }
}

// Searches from `subset`, and returns the result if it is better than `current`. A scan is costly,
// so one is made only after a search within the pools has improved on `current`.
std::optional<LocalOptimum> LocalSearch::improve_on(Subset subset, Columns pool,
                                                    const LocalOptimum& current) {
  if (subset.support == current.subset.support) return std::nullopt;
  pool = united(united(pool, current.pool), current.subset.support, subset.support);
  LocalOptimum found = search_pool(std::move(subset), std::move(pool));
  if (found.subset.objective >= to_beat(current.subset)) return std::nullopt;
  if (!repays_scan(current.subset, found.subset)) return found;
  return search_with_scans(std::move(found.subset), std::move(found.pool));
}

// Starts from forward selection.
std::optional<LocalOptimum> LocalSearch::grow(const LocalOptimum& smaller, Index size,
                                              const LocalOptimum* current) {
  const Subset& start = smaller.subset;
  const Index count = std::min(size - length(start.support), length(smaller.additions));
  const Columns greedy =
      united(start.support, {smaller.additions.begin(), smaller.additions.begin() + count});
  if (current && greedy == current->subset.support) return std::nullopt;

  Subset added = fitter_.without_zeros(fitter_.fit(greedy, start));
  Columns pool = united(united(smaller.pool, smaller.additions), start.support, added.support);
  if (current) return improve_on(std::move(added), std::move(pool), *current);
  if (!scans_are_dear()) return search_with_scans(std::move(added), std::move(pool));
  LocalOptimum found = search_pool(std::move(added), std::move(pool));
  return search_with_scans(std::move(found.subset), std::move(found.pool));
}

std::optional<LocalOptimum> LocalSearch::shrink(const LocalOptimum& larger, Index size,
                                                const LocalOptimum& current) {
  const Subset& start = larger.subset;
  const Index excess = length(start.support) - size;
  const Columns support =
      excess == 1 ? larger.after_drop : neighbourhood_of(start, {})->after_dropping(excess);
  if (support == current.subset.support) return std::nullopt;
  // The coefficients of a separating subset are too large to be a good start.
  Subset dropped =
      fitter_.without_zeros(fitter_.fit(support, start.separated ? current.subset : start));
  return improve_on(std::move(dropped), united(larger.pool, start.support), current);
}

std::optional<LocalOptimum> LocalSearch::restart(const Columns& support,
                                                 const LocalOptimum& current) {
  return improve_on(fitter_.without_zeros(fitter_.fit(support, current.subset)), {}, current);
}

}  // namespace sievepath
