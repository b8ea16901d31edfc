// Anderson mixing: guesses the fixed point of a map from its last few values.
#pragma once

#include <deque>

#include "linalg/cholesky.h"

namespace sievepath {

class Anderson {
 public:
  Anderson(Index memory, const Runtime& runtime) : memory_(memory), runtime_(runtime) {}

  bool full() const { return length(history_) == memory_; }
  void clear() { history_.clear(); }

  void add(const Vector& input, const Vector& output) {
    if (full()) history_.pop_front();
    history_.push_back({output, moved(output, -1, input)});
  }

  // The combination of outputs whose errors, times `weight`, cancel best.
  Vector mixed(const Vector& weight) const {
    const Sample& last = history_.back();
    const Index count = length(history_) - 1;
    const Vector error = product(weight, last.error);
    std::vector<Vector> changes;
    Triangle normal(count);
    Vector shares(count), ridge(count);
    for (Index a = 0; a < count; ++a) {
      changes.push_back(moved(error, -1, product(weight, history_[a].error)));
      for (Index b = 0; b <= a; ++b) normal[a][b] = dot(changes[a], changes[b]);
      shares[a] = dot(changes[a], error);
      ridge[a] = 1e-10 * normal[a][a];
    }
    Cholesky factor;
    factor.factor(normal, ridge, {}, runtime_);
    factor.solve(shares);
    Vector next = last.output;
    for (Index a = 0; a < count; ++a) {
      axpy(-shares[a], moved(last.output, -1, history_[a].output), next);
    }
    return std::isfinite(max_abs(next)) ? next : last.output;
  }

 private:
  struct Sample {
    Vector output, error;
  };

  Index memory_;
  const Runtime& runtime_;
  std::deque<Sample> history_;
};

}  // namespace sievepath
