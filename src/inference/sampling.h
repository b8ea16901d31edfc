// How the rows were sampled, and so how much evidence they give. See ALGORITHMS.md, "Weights".
#pragma once

#include "design/design.h"
#include "loss/loss.h"

namespace sievepath {

struct Sampling {
  enum class Dispersion { kOne, kFree, kAtLeastOne };

  Dispersion dispersion = Dispersion::kOne;
  bool sandwich = false;    // whether variances come from the residuals alone
  bool logistic = false;    // whether Firth's estimate applies
  double total = 0;         // of the weights: the log likelihood is minus this times the loss
  double observations = 0;  // the rows, each as often as it is repeated
  double evidence = 0;      // degrees of freedom before any coefficient: those, or Cox's events
  Vector copies;            // by row: how often it is repeated, which is at least 1
  Columns id;               // by row, from 0; empty if rows are independent
  Index ids = 0;
  double screened_out = 0;  // columns that were searched, but are not in the design

  // The sums of a value of each row within each id. Without ids, the values.
  Vector by_id(Vector values) const {
    if (id.empty()) return values;
    Vector sums(ids);
    for (Index i = 0; i < length(values); ++i) sums[id[i % length(id)]] += values[i];
    return sums;
  }
};

// One data set, as inference sees it.
struct Study {
  const Design& design;
  const Loss& loss;
  const Sampling& sampling;
  const Columns& forced;      // the intercepts and the unpenalized columns
  const Columns& candidates;  // the penalized columns, in increasing order
};

// What the residuals of a fit of some coefficients say about the noise.
struct Noise {
  Noise(const Study& study, const Fitted& fitted, Index coefficients);

  double dispersion = 1;  // Pearson's, where the family has one
  double inflation = 1;   // of a score's variance, beyond what the family's likelihood allows for
  double unit = 0;        // a typical score's variance, for each unit of its curvature
};

// The square of the universal threshold for the standard normal scores of `columns`, and of those
// that were searched beside them.
inline double universal_square(const Columns& columns, const Sampling& sampling) {
  return 2 * std::log(std::max(static_cast<double>(columns.size()) + sampling.screened_out, 2.0));
}

}  // namespace sievepath
