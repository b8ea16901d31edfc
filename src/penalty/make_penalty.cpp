#include "penalty/bridge.h"
#include "penalty/exclusive.h"
#include "penalty/piecewise.h"
#include "penalty/separable.h"
#include "penalty/slope.h"
#include "penalty/sparse_group.h"

namespace sievepath {

std::unique_ptr<Penalty> make_penalty(PenaltySpec spec) {
  const double gamma = spec.gamma;
  const auto separable = [&](auto profile) {
    return std::make_unique<Separable>(std::move(spec),
                                       std::make_unique<decltype(profile)>(std::move(profile)));
  };
  switch (spec.kind) {
    case PenaltyKind::kMcp:
      return separable(Piecewise::mcp(gamma));
    case PenaltyKind::kScad:
      return separable(Piecewise::scad(gamma));
    case PenaltyKind::kCapped:
      return separable(Piecewise::capped(gamma));
    case PenaltyKind::kBridge:
      return separable(Bridge(gamma));
    case PenaltyKind::kSparseGroup:
      return std::make_unique<SparseGroup>(std::move(spec));
    case PenaltyKind::kExclusive:
      return std::make_unique<Exclusive>(std::move(spec));
    case PenaltyKind::kSlope:
      return std::make_unique<Slope>(std::move(spec));
    case PenaltyKind::kLasso:
      break;
  }
  return separable(Piecewise::lasso());
}

std::unique_ptr<Penalty> ridge_only(const Penalty& penalty) {
  PenaltySpec spec;
  spec.alpha = 0;
  spec.factor = penalty.spec().factor;
  spec.lower = penalty.spec().lower;
  spec.upper = penalty.spec().upper;
  return make_penalty(std::move(spec));
}

}  // namespace sievepath
