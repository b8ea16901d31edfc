#include "design/screen.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sievepath {

Screen::Screen(const Design& design, const Vector& weights, const ByteCopy* bytes)
    : design_(design),
      bytes_(bytes),
      inverse_weight_(weights),
      residual_(design.rows()),
      bound_(design.cols()),
      listed_(design.cols()) {
  constexpr double kLeastWeight = 1e-300;  // smaller ones count as zero: 1 / w could overflow
  for (double& w : inverse_weight_) w = w > kLeastWeight ? 1 / w : 0;
  // Centring loses digits in proportion to these two, each relative to its column's norm.
  double center = 0, constant = 0;
  const Design& block = design.block();
  const Scaling& scaling = block.scaling();
  for (Index j = 0; j < block.cols(); ++j) {
    const double inverse_norm = scaling.norm[j] > 0 ? 1 / scaling.norm[j] : 0;
    center = std::max(center, std::abs(scaling.center[j]) * scaling.factor[j] * inverse_norm);
    constant = std::max(constant, std::abs(block.constant(j)) * inverse_norm);
  }
  const double rounding = screen_rounding(block.rows());
  norm_error_ = 2 * square(rounding) / kRoundoff + square(kRoundoff * center);
  score_error_ = rounding * (1 + 2 * constant);
}

// With r = a r0 + e, |z' r| <= |a| |z' r0| + |z| |e|, where z is measured with the weights and e
// with their inverses. The best a makes e orthogonal to r0.
Columns Screen::move_to(const Vector& residual, double level, const Vector& unit) {
  const Index rows = design_.block().rows();
  quantized_residual_.clear();
  for (auto first = residual.begin(); bytes_ && first < residual.end(); first += rows) {
    quantized_residual_.push_back(bytes_->quantize({first, first + rows}));
  }
  const Reach reach = replace_residual(residual);
  const double drift = std::sqrt(reach.squared) + score_error_ * std::abs(reach.a) * reach.old_norm;
  return update_bounds(std::abs(reach.a), (1 + norm_error_) * drift, level, unit);
}

// With d = r - r0 and c = a - 1, e is d - c r0. Its square is expanded, so that one pass finds both
// it and a, and the rounding error of the expansion is added.
Screen::Reach Screen::replace_residual(const Vector& residual) {
  const Index rows = design_.block().rows();
  Array<ChangeMoments> by_response;
  double old_square = 0, product = 0;
  for (Index first = 0; first < length(residual); first += rows) {
    by_response.push_back(kernels().replace_and_compare(rows, &inverse_weight_[first],
                                                        &residual[first], &residual_[first]));
    old_square += by_response.back().uu;
    product += by_response.back().ud;
  }
  const double a = old_square > 0 ? 1 + product / old_square : 0, c = a - 1;
  double largest = 0;
  for (const auto& [uu, ud, dd] : by_response) {
    const double error =
        summation_error(rows) * square(std::sqrt(dd) + std::abs(c) * std::sqrt(uu));
    const double own = dd - 2 * c * ud + c * c * uu + error;
    largest = own <= largest ? largest : own;
  }
  return {a, std::sqrt(old_square), largest};
}

Columns Screen::update_bounds(double carry, double drift, double level, const Vector& unit) {
  const BoundUpdate update{carry, drift, level, design_.scaling().norm.data(), unit.data()};
  constexpr Index kChunk = 16384;  // columns worth a thread, at a few operations each
  Columns counts(design_.cols() / kChunk + 1), listed;
  design_.runtime().for_chunks(design_.cols(), kChunk, [&](Index begin, Index end) {
    counts[begin / kChunk] =
        kernels().update_bounds(begin, end, update, bound_.data(), listed_.data() + begin);
  });
  listed.reserve(std::accumulate(counts.begin(), counts.end(), Index{0}));
  for (Index c = 0; c < length(counts); ++c) {
    const Index* first = listed_.data() + c * kChunk;
    listed.insert(listed.end(), first, first + counts[c]);
  }
  return listed;
}

bool Screen::tighten(Columns& columns, const Cutoffs& cutoffs) {
  if (!bytes_) return false;
  constexpr double kByteCost = 0.25;  // of an 8-bit multiply-add, beside one in double precision
  const Index chunk = chunk_size(kByteCost * static_cast<double>(design_.block().rows()));
  design_.runtime().for_chunks(length(columns), chunk, [&](Index begin, Index end) {
    for (Index first = begin; first < end; first += ByteCopy::kBatch) {
      tighten_batch(&columns[first], std::min(ByteCopy::kBatch, end - first), cutoffs);
    }
  });
  keep_if(columns, [](Index j) { return j >= 0; });
  return true;
}

// The 8-bit estimates of at most ByteCopy::kBatch columns, one response after another.
void Screen::estimate(const Index* columns, Index count, ByteCopy::Estimate* out) const {
  const Index responses = design_.responses();
  const Vector& center = design_.block().scaling().center;
  if (responses == 1) return bytes_->estimate(columns, count, quantized_residual_[0], center, out);
  std::vector<Columns> positions(responses), variables(responses);
  for (Index i = 0; i < count; ++i) {
    positions[columns[i] % responses].push_back(i);
    variables[columns[i] % responses].push_back(columns[i] / responses);
  }
  ByteCopy::Estimate part[ByteCopy::kBatch];
  for (Index k = 0; k < responses; ++k) {
    bytes_->estimate(variables[k].data(), length(variables[k]), quantized_residual_[k], center,
                     part);
    for (Index i = 0; i < length(positions[k]); ++i) out[positions[k][i]] = part[i];
  }
}

// Replaces the columns that do not pass `cutoffs` by -1.
void Screen::tighten_batch(Index* columns, Index count, const Cutoffs& cutoffs) {
  const Scaling& scaling = design_.scaling();
  ByteCopy::Estimate estimates[ByteCopy::kBatch];
  estimate(columns, count, estimates);
  for (Index k = 0; k < count; ++k) {
    const Index j = columns[k];
    const double size = std::abs(estimates[k].value) * scaling.factor[j];
    bound_[j] = std::min(bound_[j], size + estimates[k].error * scaling.factor[j]);
    const bool possible = bound_[j] > cutoffs.possible * cutoffs.unit[j];
    const bool likely = size > cutoffs.likely * cutoffs.unit[j];
    columns[k] = possible || likely ? j : -1;
  }
}

void Screen::compute_scores(const Columns& columns, Vector& score) {
  scatter(design_.dots(columns, residual_), columns, score);
  record(columns, score);
}

}  // namespace sievepath
