// Improves subsets by swaps that are judged after refitting, over a sieved pool of blocks.
// See ALGORITHMS.md, "The subset search".
#pragma once

#include "sieve/sieve.h"
#include "subset/block_scanner.h"
#include "subset/hessian_cache.h"
#include "subset/neighbourhood.h"

namespace sievepath {

// A subset that no swap within its pool improved, with starting points for the sizes next to it.
struct LocalOptimum {
  Subset subset;
  Columns pool;        // the outside blocks closest to a useful swap
  Columns additions;   // the best blocks to add, best first
  Columns after_drop;  // the support without its least useful block
};

// Every method may leave the fitter at any subset. The arguments must outlive the search.
class LocalSearch {
 public:
  LocalSearch(SubsetFitter& fitter, BlockScanner& scanner, const SieveOptions& sieve);

  // Swaps blocks of `subset` until no swap helps, even with the blocks of largest score added to
  // `pool` by a scan, which is repeated while that repays. The objective does not rise.
  LocalOptimum search_with_scans(Subset subset, Columns pool);

  // A subset of at most `size` blocks, searched for from a smaller or a larger one. `current` is
  // the best known of that size, and nothing is returned unless the result is better. Given a null
  // `current`, grow() always returns a subset.
  std::optional<LocalOptimum> grow(const LocalOptimum& smaller, Index size,
                                   const LocalOptimum* current);
  std::optional<LocalOptimum> shrink(const LocalOptimum& larger, Index size,
                                     const LocalOptimum& current);
  // The same from any support, which may have columns outside the pools.
  std::optional<LocalOptimum> restart(const Columns& support, const LocalOptimum& current);

 private:
  std::optional<LocalOptimum> improve_on(Subset subset, Columns pool, const LocalOptimum& current);
  // Swaps until no swap with a block of `pool` helps. It makes no scan.
  LocalOptimum search_pool(Subset subset, Columns pool);
  // Refits the best predicted swaps in turn, and returns the first that lowers the objective.
  std::optional<Subset> best_swap(const Subset& subset, const Neighbourhood& neighbourhood);
  // Products for the fitter's iterate: those of the single-precision copy if it can hold `columns`,
  // by way of the cache where that applies, and otherwise the design's.
  const Products& products_for(const Columns& columns);
  // Moves the fitter to `subset`, and evaluates the moves from there.
  std::unique_ptr<Neighbourhood> neighbourhood_of(const Subset& subset, const Columns& pool);
  bool scans_are_dear() const;
  bool repays_scan(const Subset& before, const Subset& after) const;
  Index pool_size(const Subset& subset) const;
  // A move must bring the objective below this, so that rounding cannot make the search cycle.
  double to_beat(const Subset& s) const { return s.objective * (1 - kLeastShare) - least_gain_; }

  static constexpr double kLeastShare = 1e-9;  // of the objective: well above its rounding error

  SubsetFitter& fitter_;
  BlockScanner& scanner_;
  bool sieved_;  // false: every block is in the pool
  std::unique_ptr<SingleCopy> single_;
  HessianCache cache_;  // of the products of `single_`
  double least_gain_;   // the rounding error of the null objective
};

}  // namespace sievepath
