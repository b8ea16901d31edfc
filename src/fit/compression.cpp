#include "fit/compression.h"

namespace sievepath {
namespace {

AugmentedGram gram_of(const Sample& sample) {
  return sample.design->augmented_gram(sample.response.y, sample.response.weights);
}

}  // namespace

// The Gram matrix costs as much as p / 16 passes over dense data; a model takes a few.
bool Compression::is_worthwhile(const Source& source, const Request& request) {
  constexpr Index kWidest = 4000;          // each fold factors a matrix of this order
  constexpr double kLeastReduction = 4;    // in the entries that a pass reads
  constexpr double kLeastEntries = 5e3;    // below this the fixed costs outweigh the passes
  constexpr Index kColumnsPerModel = 20;   // whose share of the Gram matrix one model repays
  constexpr Index kStartUp = 5;            // the cost of starting a path, in models
  constexpr Index kVariablesPerModel = 4;  // on the way to a limit, where most scans are screened
  constexpr Index kModelsPerSize = 4;      // a subset search visits each size several times
  if (!request.family.least_squares || source.cols() > kWidest || !source.compressible())
    return false;
  const Grid& grid = request.grid;
  // Without a penalty the squared condition number of the Gram matrix would cost digits.
  if (grid.lambda.empty() ? grid.ends_at_zero : grid.lambda.back() == 0) return false;
  const Index models = !request.subsets.sizes.empty()
                           ? kModelsPerSize * request.subsets.sizes.back()
                       : grid.lambda.empty() ? grid.count
                                             : length(grid.lambda);
  const auto order = static_cast<double>(source.cols() + 2);
  return source.entries() >= std::max(kLeastReduction * square(order), kLeastEntries) &&
         source.cols() <=
             kColumnsPerModel * (std::min(models, request.dfmax / kVariablesPerModel) + kStartUp);
}

Compression::Compression(const Source& source, const Sample& whole)
    : source_(source), whole_(whole), gram_(gram_of(whole)) {}

Compressed Compression::without(const Columns& rows, const Sample& sample) const {
  return {rows.empty() ? gram_ : gram_without(rows, sample), *sample.design};
}

// The whole Gram matrix less the rows left out, moved to the rest's scale. It is computed afresh if
// those rows held so much of some column that subtracting them would cancel digits.
AugmentedGram Compression::gram_without(const Columns& rows, const Sample& rest) const {
  constexpr double kLeastRemainder = 0.25;  // of a diagonal entry: two bits are lost
  const Scaling &from = whole_.design->scaling(), &to = rest.design->scaling();
  const Response& whole = whole_.response;
  AugmentedGram result = source_.gram_of_rows(*whole_.design, whole.y, whole.weights, rows);
  Triangle& gram = result.matrix;
  const double root_share = std::sqrt(1 - sum(gather(whole.weights, rows)));
  Vector stretch(gram.size(), 1 / root_share), shift(gram.size());
  for (Index j = 0; j < gram.size(); ++j) {
    for (Index k = 0; k <= j; ++k) gram[j][k] = gram_.matrix[j][k] - gram[j][k];
    result.error[j] = std::hypot(result.error[j], gram_.error[j]);
    if (j == gram.size() - 1) {
      shift[j] = -rest.recentring[0] / root_share;
    } else {
      stretch[j] *= from.factor[j] > 0 ? to.factor[j] / from.factor[j] : 0;
      shift[j] = (from.center[j] - to.center[j]) * to.factor[j] / root_share;
    }
  }
  change_scale(stretch, shift, result);
  for (Index j = 0; j < gram.size(); ++j) {
    if (!(gram[j][j] >= kLeastRemainder * square(stretch[j]) * gram_.matrix[j][j])) {
      return gram_of(rest);
    }
  }
  return result;
}

}  // namespace sievepath
