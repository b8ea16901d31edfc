#include <stdexcept>

#include "penalty/bridge.h"
#include "penalty/exclusive.h"
#include "penalty/group_norm.h"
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
  const auto piecewise = [&](Piecewise profile) -> std::unique_ptr<Penalty> {
    profile.rescale(spec.curvature_unit);
    if (spec.group.empty()) return separable(std::move(profile));
    return std::make_unique<GroupNorm>(std::move(spec), std::move(profile));
  };
  switch (spec.kind) {
    case PenaltyKind::kMcp:
      return piecewise(Piecewise::mcp(gamma));
    case PenaltyKind::kScad:
      return piecewise(Piecewise::scad(gamma));
    case PenaltyKind::kCapped:
      return piecewise(spec.fixed_cap ? Piecewise::capped_at(gamma) : Piecewise::capped(gamma));
    case PenaltyKind::kBridge:
      if (!spec.group.empty()) throw std::invalid_argument("the bridge penalty takes no groups");
      return separable(Bridge(gamma));
    case PenaltyKind::kSparseGroup:
      if (spec.mix == 0) break;
      return std::make_unique<SparseGroup>(std::move(spec));
    case PenaltyKind::kExclusive:
      return std::make_unique<Exclusive>(std::move(spec));
    case PenaltyKind::kSlope:
      return std::make_unique<Slope>(std::move(spec));
    case PenaltyKind::kLasso:
      break;
  }
  return piecewise(Piecewise::lasso());
}

double ridge_scale_for(const PenaltySpec& spec, double unit) {
  if (spec.kind == PenaltyKind::kExclusive) return 1;
  const double degree = spec.kind == PenaltyKind::kBridge ? spec.gamma : 1;
  return std::pow(unit, degree - 2);
}

std::unique_ptr<Penalty> ridge_only(const Penalty& penalty) {
  PenaltySpec spec;
  spec.alpha = 0;
  spec.factor = penalty.spec().factor;
  spec.lower = penalty.spec().lower;
  spec.upper = penalty.spec().upper;
  spec.steady_ridge = penalty.spec().steady_ridge;
  return make_penalty(std::move(spec));
}

}  // namespace sievepath
