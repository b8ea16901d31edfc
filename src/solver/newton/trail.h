// The last few steps along a path without kinks. They nearly span the next one, and their secants
// find the best step in that span without a pass over the data.
#pragma once

#include "solver/newton/secants.h"

namespace sievepath {

class Trail {
 public:
  // Where the Hessian changes along the path, the differences of secants are mostly that change.
  explicit Trail(const Loss& loss) : memory_(loss.quadratic() ? 6 : 1) {}

  void add(const Columns& working, Secant secant) {
    if (working != working_) secants_.clear();
    working_ = working;
    if (secants_.size() == memory_) secants_.pop_back();
    secants_.insert(secants_.begin(), std::move(secant));
  }

  // `bend` is the penalty's curvature. The steps are nearly parallel, so they are made conjugate as
  // vectors: their Gram matrix would lose the differences.
  Vector best_step(const Vector& descent, const Vector& bend) const {
    constexpr double kLeastNovelty = 1e-20;
    Vector best(descent.size());
    std::vector<Secant> basis;
    for (Secant pair : secants_) {
      axpy(1, product(bend, pair.step), pair.fall);
      const double whole = dot(pair.step, pair.fall);
      for (const Secant& known : basis) {
        const double overlap = dot(known.step, pair.fall);
        axpy(-overlap, known.step, pair.step);
        axpy(-overlap, known.fall, pair.fall);
      }
      const double energy = dot(pair.step, pair.fall);
      if (!(energy > kLeastNovelty * std::abs(whole))) continue;
      for (Vector* part : {&pair.step, &pair.fall}) scale(1 / std::sqrt(energy), *part);
      axpy(dot(pair.step, descent), pair.step, best);
      basis.push_back(std::move(pair));
    }
    return best;
  }

 private:
  std::size_t memory_;
  Columns working_;
  std::vector<Secant> secants_;  // the newest first
};

}  // namespace sievepath
