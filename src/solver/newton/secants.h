// Limited-memory BFGS corrections to a stale factor. With them, repeated steps converge as
// preconditioned conjugate gradients would, and each step also sees the true loss.
#pragma once

#include <array>

#include "solver/newton/face.h"

namespace sievepath {

// A step, and the fall in score that came with it.
struct Secant {
  Vector step, fall;
};

class Secants {
 public:
  explicit Secants(Index design_columns) : position_(design_columns) {}

  // Forgets all pairs. Later ones are in the order of `working`.
  void restart(const Columns& working) {
    pairs_.clear();
    for (Index i = 0; i < length(working); ++i) position_[working[i]] = static_cast<int>(i);
  }

  void add(Secant secant) {
    if (pairs_.size() == kMemory) pairs_.erase(pairs_.begin());
    pairs_.push_back(std::move(secant));
  }

  // A pair that moved column j says nothing exact about a face without it.
  void forget_moves_of(Index j) {
    keep_if(pairs_, [&](const Secant& pair) { return pair.step[position_[j]] == 0; });
  }

  // The quasi-Newton step on the face, whose Hessian is about `growth` times the factored one.
  // `bend` is the penalty's own curvature there, or empty for none.
  Vector step(const Face& face, Vector descent, const Vector& bend, double growth) {
    const Index count = restrict_to(face, bend);
    double shares[kMemory];
    for (Index k = count - 1; k >= 0; --k) {
      shares[k] = dot(on_face_[k].step, descent) / energy_[k];
      axpy(-shares[k], on_face_[k].fall, descent);
    }
    face.solve(descent);
    scale(1 / growth, descent);
    for (Index k = 0; k < count; ++k) {
      axpy(shares[k] - dot(on_face_[k].fall, descent) / energy_[k], on_face_[k].step, descent);
    }
    return descent;
  }

 private:
  static constexpr std::size_t kMemory = 8;

  // Fills on_face_ with the pairs that show positive curvature there, and returns how many.
  Index restrict_to(const Face& face, const Vector& bend) {
    Index count = 0;
    for (const Secant& whole : pairs_) {
      Secant& pair = on_face_[count];
      pair.step.resize(face.size());
      pair.fall.resize(face.size());
      for (Index i = 0; i < face.size(); ++i) {
        const int position = position_[face.columns()[i]];
        pair.step[i] = whole.step[position];
        pair.fall[i] = whole.fall[position];
      }
      const double loss_energy = dot(pair.step, pair.fall);
      for (Index i = 0; i < length(bend); ++i) pair.fall[i] += bend[i] * pair.step[i];
      energy_[count] = bend.empty() ? loss_energy : dot(pair.step, pair.fall);
      if (loss_energy > 0 && energy_[count] > 1e-3 * loss_energy) ++count;
    }
    return count;
  }

  std::vector<int> position_;
  std::vector<Secant> pairs_;
  std::array<Secant, kMemory> on_face_;
  std::array<double, kMemory> energy_{};
};

}  // namespace sievepath
