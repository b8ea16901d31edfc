// Proven upper bounds on the scores of all pairs' standardized products, none of which is stored.
// See ALGORITHMS.md, "Interactions".
#pragma once

#include <cstdint>
#include <vector>

#include "core/buffer.h"
#include "design/pairing.h"
#include "linalg/cross.h"

namespace sievepath {

class PairSearch {
 public:
  // The weights sum to 1. The other arguments must outlive the search.
  PairSearch(const Pairing& pairs, Vector weights, const Runtime& runtime);

  struct Bounded {
    int pair;
    float bound;
  };
  struct Found {
    std::vector<Bounded> listed;  // largest first
    double unit;                  // of their bounds
    double rest;                  // no other score exceeds both this and `possible`
  };
  // The pairs whose scores may exceed `possible`, and those that seem to exceed `likely`. If there
  // are very many, only the largest, and `rest` is then above `possible`.
  Found find(Vector residual, double possible, double likely);
  // Makes find() list twice as many.
  void widen() { capacity_ *= 2, floor_ = 0, reference_.clear(), last_.clear(); }
  void remove(Index pair) { inverse_spread_[entry(pair)] = 0; }

  const Vector& weights() const { return weights_; }
  // What a centred column is multiplied by, to lie within -1 and 1. Zero if it is zero.
  double unit(Index place) const { return unit_[place]; }

 private:
  // A score is at most `carry` times its value at the reference, plus `drift`.
  struct Reach {
    double carry, drift;
    double of(double bound) const { return carry * bound + drift; }
  };

  Index entry(Index i, Index j) const;
  Index entry(Index pair) const { return entry(pairs_.first(pair), pairs_.second(pair)); }
  const float* column(Index place) const { return values_.data() + place * stride_; }
  template <class Use>
  void for_each_row(const std::vector<const float*>& matrices, const float* v, Use use) const;
  void measure();
  double size_of(const Vector& residual) const;
  Reach reach_of(const Vector& residual) const;
  Vector ahead_of(const Vector& residual, double possible) const;
  void refresh(const Vector& residual);
  void prune();
  void bound_again(const Vector& residual, std::vector<Bounded>& listed) const;

  const Pairing& pairs_;
  Vector weights_;
  const Runtime& runtime_;
  Index stride_;
  Buffer<float> values_;
  Vector unit_;
  double rounding_;  // of a product, relative to the norms of its two factors
  // By entry(): at least 1 over the product's spread, as the upper half of a float. It is 0 for a
  // pair that is not searched, and infinite where single precision cannot tell.
  std::vector<std::uint16_t> inverse_spread_;

  Vector reference_;           // the residual of the last product of all pairs, of size 1
  std::vector<Bounded> near_;  // the pairs with the largest bounds there, by number
  float floor_ = 0;            // bounds the others there
  Index capacity_;
  Vector last_;  // the residual of the last search
};

}  // namespace sievepath
