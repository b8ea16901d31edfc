// The methods among which the solvers choose, and a record of those that have run.
#pragma once

#include <array>
#include <bitset>
#include <string>

namespace sievepath {

// ?sieve.control describes each.
enum class Method {
  // Those that take steps.
  kActiveSet,
  kMatrixFree,
  kGroups,
  kProximalNewton,
  kClusters,
  kSplitting,
  kPpdna,
  kFirstOrder,
  kFarsa,
  kSmallSteps,
  kRefinement,
  // What they use.
  kAlternation,
  kDampedSteps,
  kKernel,
  kSinglePrecision,
  kSharedGram,
  kJacobi,
  kColumnFactor,
  kRowFactor,
  kNewFactor
};

class Methods {
 public:
  void add(Method method) { taken_.set(static_cast<std::size_t>(method)); }

  // As in "active set + new factor".
  std::string names() const {
    std::string joined;
    for (std::size_t b = 0; b < kNames.size(); ++b) {
      if (taken_[b]) joined += (joined.empty() ? "" : " + ") + std::string(kNames[b]);
    }
    return joined;
  }

 private:
  static constexpr std::array kNames{
      "active set",  "matrix-free", "groups",        "proximal Newton", "clusters",
      "splitting",   "ppdna",       "first order",   "farsa",           "small steps",
      "refinement",  "alternation", "damped steps",  "kernel",          "single precision",
      "shared Gram", "Jacobi",      "column factor", "row factor",      "new factor"};
  static_assert(kNames.size() == static_cast<std::size_t>(Method::kNewFactor) + 1);

  std::bitset<kNames.size()> taken_;
};

}  // namespace sievepath
