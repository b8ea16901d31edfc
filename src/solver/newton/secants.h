// Limited-memory BFGS corrections to a stale factor. With them, repeated steps converge as
// preconditioned conjugate gradients would, and each step also sees the true loss.
#pragma once

#include <deque>

#include "solver/newton/face.h"

namespace sievepath {

class Secants {
 public:
  explicit Secants(Index design_columns) : position_(design_columns) {}

  // Forgets all pairs. Later ones are in the order of `working`.
  void restart(const Columns& working) {
    pairs_.clear();
    for (Index i = 0; i < length(working); ++i) position_[working[i]] = static_cast<int>(i);
  }

  // A step, and the fall in score that came with it.
  void add(Vector step, Vector fall) {
    if (pairs_.size() == kMemory) pairs_.pop_front();
    pairs_.push_back({std::move(step), std::move(fall)});
  }

  // A pair that moved column j says nothing exact about a face without it.
  void forget_moves_of(Index j) {
    const auto moves = [&](const Pair& pair) { return pair.step[position_[j]] != 0; };
    pairs_.erase(std::remove_if(pairs_.begin(), pairs_.end(), moves), pairs_.end());
  }

  // The quasi-Newton step on the face, whose Hessian is about `growth` times the factored one.
  // `bend` is the penalty's own curvature there, or empty for none.
  Vector step(const Face& face, Vector descent, const Vector& bend, double growth) const {
    const std::vector<Pair> pairs = on_face(face, bend);
    Vector shares(pairs.size());
    for (Index k = length(pairs) - 1; k >= 0; --k) {
      shares[k] = dot(pairs[k].step, descent) / pairs[k].energy;
      axpy(-shares[k], pairs[k].fall, descent);
    }
    face.solve(descent);
    scale(1 / growth, descent);
    for (Index k = 0; k < length(pairs); ++k) {
      axpy(shares[k] - dot(pairs[k].fall, descent) / pairs[k].energy, pairs[k].step, descent);
    }
    return descent;
  }

 private:
  static constexpr std::size_t kMemory = 8;

  struct Pair {
    Vector step, fall;
    double energy = 0;
  };

  std::vector<Pair> on_face(const Face& face, const Vector& bend) const {
    std::vector<Pair> usable;
    if (pairs_.empty()) return usable;
    Columns positions = face.columns();
    for (Index& j : positions) j = position_[j];
    for (const Pair& whole : pairs_) {
      Pair pair{gather(whole.step, positions), gather(whole.fall, positions)};
      const double loss_energy = dot(pair.step, pair.fall);
      for (Index i = 0; i < length(bend); ++i) pair.fall[i] += bend[i] * pair.step[i];
      pair.energy = dot(pair.step, pair.fall);
      if (loss_energy > 0 && pair.energy > 1e-3 * loss_energy) usable.push_back(std::move(pair));
    }
    return usable;
  }

  std::vector<int> position_;
  std::deque<Pair> pairs_;
};

}  // namespace sievepath
