// SDARL, of Li, Jiao, Lu and Kang: keep the T largest entries of b + tau * score, refit, and
// repeat. Without the line search on tau it is SDAR, or GSDAR outside the gaussian family.
// See ALGORITHMS.md, "The subset search".
#pragma once

#include "subset/fitter.h"
#include "subset/options.h"

namespace sievepath {

// Where SDARL gets the blocks that may enter the support.
struct CandidateSource {
  // Given a count, returns blocks outside the support, among them that many of largest score in
  // the set searched. It leaves their scores in the fitter's iterate.
  std::function<Columns(Index)> find;
  // Columns are compared as if divided by these. The published method has all ones.
  const Vector& norm;
};

struct SdarlResult {
  Subset subset;
  Index iterations;  // the supports that were fitted
};

// Iterates from `start` to a fitted subset of at most `size` blocks that the step leaves
// unchanged. Ties favour the present support. If the supports cycle, returns the best one seen.
SdarlResult sdarl(SubsetFitter& fitter, const Subset& start, Index size,
                  const CandidateSource& candidates, const SubsetOptions& options);

}  // namespace sievepath
