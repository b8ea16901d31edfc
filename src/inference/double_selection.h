// Tests of the full model's coefficients. See ALGORITHMS.md, "Intervals".
#pragma once

#include "inference/outcome.h"
#include "inference/wald.h"

namespace sievepath {

struct Hypotheses {
  std::vector<Columns> sets;  // each is tested as a whole
  Columns term;               // by column: a label that it shares with the others of its term
  bool full_model = false;    // whether there is evidence enough to fit every column
  Index most = 0;             // if there are more sets, only the most promising are tested
};

// A test for each set, on the scale of the data. Those that are not tested are left out of
// `tested`.
struct Tests {
  Columns tested;
  std::vector<Test> results;
};

Tests test_hypotheses(const Subject& subject, const Hypotheses& hypotheses);

}  // namespace sievepath
