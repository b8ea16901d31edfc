#include "design/screen.h"

namespace sievepath {

Screen::Screen(const Design& design, const Vector& weights, const ByteCopy* bytes)
    : design_(design),
      bytes_(bytes),
      inverse_root_weight_(weights),
      whitened_(design.rows()),
      bound_(design.cols()),
      listed_(design.cols()) {
  for (double& w : inverse_root_weight_) w = w > 0 ? 1 / std::sqrt(w) : 0;
}

// With r = a r0 + e, |z' r| <= |a| |z' r0| + |z| |e|. The best a makes e orthogonal to r0.
Columns Screen::move_to(const Vector& residual, double level, const Vector& floor) {
  residual_ = residual;
  probe_.reset();
  Vector whitened = residual;
  multiply(inverse_root_weight_, whitened);
  const double before = dot(whitened_, whitened_);
  const double carry = before > 0 ? dot(whitened, whitened_) / before : 0;
  const double drift = norm(moved(whitened, -carry, whitened_)) + 1e-14 * norm(whitened);
  whitened_ = std::move(whitened);
  return inflate(std::abs(carry), drift, level, floor);
}

Columns Screen::inflate(double carry, double drift, double level, const Vector& floor) {
  const BoundUpdate update{carry, drift, level, design_.scaling().norm.data(), floor.data()};
  const Index count = kernels().inflate(design_.cols(), update, bound_.data(), listed_.data());
  return Columns(listed_.data(), listed_.data() + count);
}

bool Screen::tighten(const Columns& columns) {
  if (!bytes_) return false;
  if (!probe_) probe_ = bytes_->probe(residual_);
  bytes_->tighten(columns, *probe_, design_.scaling(), bound_, design_.runtime());
  return true;
}

void Screen::settle(const Columns& columns, Vector& score) {
  scatter(design_.dots(columns, residual_), columns, score);
  record(columns, score);
}

}  // namespace sievepath
