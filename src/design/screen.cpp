#include "design/screen.h"

namespace sievepath {

Screen::Screen(const Design& design, const Vector& weights, const ByteCopy* bytes)
    : design_(design),
      bytes_(bytes),
      inverse_weight_(weights),
      residual_(design.rows()),
      bound_(design.cols()),
      listed_(design.cols()) {
  for (double& w : inverse_weight_) w = w > 1e-300 ? 1 / w : 0;
}

// With r = a r0 + e, |z' r| <= |a| |z' r0| + |z| |e|, where z is measured with the weights and e
// with their inverses. The best a makes e orthogonal to r0.
Columns Screen::move_to(const Vector& residual, double level, const Vector& floor) {
  if (bytes_) probe_ = bytes_->probe(residual);
  Vector& old = residual_;
  Vector scaled = old;
  multiply(inverse_weight_, scaled);
  const double before = dot(scaled, old);
  const double carry = before > 0 ? dot(scaled, residual) / before : 0;
  scale(-carry, old);
  axpy(1, residual, old);
  multiply(inverse_weight_, scaled = old);
  const double drift = std::sqrt(dot(scaled, old)) + 1e-14 * std::abs(carry) * std::sqrt(before);
  residual_ = residual;
  return inflate(std::abs(carry), drift, level, floor);
}

Columns Screen::inflate(double carry, double drift, double level, const Vector& floor) {
  const BoundUpdate update{carry, drift, level, design_.scaling().norm.data(), floor.data()};
  constexpr Index kChunk = 16384;
  Columns counts(design_.cols() / kChunk + 1), listed;
  design_.runtime().for_chunks(design_.cols(), kChunk, [&](Index begin, Index end) {
    counts[begin / kChunk] =
        kernels().inflate(begin, end, update, bound_.data(), listed_.data() + begin);
  });
  listed.reserve(std::accumulate(counts.begin(), counts.end(), Index{0}));
  for (Index c = 0; c < length(counts); ++c) {
    const Index* first = listed_.data() + c * kChunk;
    listed.insert(listed.end(), first, first + counts[c]);
  }
  return listed;
}

bool Screen::tighten(Columns& columns, const Bar& bar) {
  if (!bytes_) return false;
  const Index chunk = chunk_size(static_cast<double>(design_.rows()) / 4);
  design_.runtime().for_chunks(length(columns), chunk, [&](Index begin, Index end) {
    for (Index first = begin; first < end; first += ByteCopy::kBatch) {
      tighten_batch(&columns[first], std::min(ByteCopy::kBatch, end - first), bar);
    }
  });
  keep_if(columns, [](Index j) { return j >= 0; });
  return true;
}

// Replaces the columns that miss the bar by -1.
void Screen::tighten_batch(Index* columns, Index count, const Bar& bar) {
  const Scaling& scaling = design_.scaling();
  ByteCopy::Estimate estimates[ByteCopy::kBatch];
  bytes_->estimate(columns, count, probe_, scaling.center, estimates);
  for (Index k = 0; k < count; ++k) {
    const Index j = columns[k];
    const double size = std::abs(estimates[k].value) * scaling.factor[j];
    bound_[j] = std::min(bound_[j], size + estimates[k].error * scaling.factor[j]);
    const bool possible = bound_[j] > bar.possible * bar.floor[j];
    const bool likely = size > bar.likely * bar.floor[j];
    columns[k] = possible || likely ? j : -1;
  }
}

void Screen::settle(const Columns& columns, Vector& score) {
  scatter(design_.dots(columns, residual_), columns, score);
  record(columns, score);
}

}  // namespace sievepath
