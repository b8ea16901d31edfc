#include "loss/loss.h"

#include "loss/binomial.h"
#include "loss/gaussian.h"
#include "loss/poisson.h"

namespace sievepath {

double Loss::divergence(const Fitted& from, const Fitted& to) const {
  // Over a move this short the curvature of every row changes by a few percent at most.
  constexpr double kShortMove = 0.05;
  const Vector move = moved(to.eta, -1, from.eta);
  if (quadratic() || max_abs(move) < kShortMove) {
    return dot(moved(from.residual, -1, to.residual), move) / 2;
  }
  return value(to.eta) - value(from.eta) + dot(from.residual, move);
}

// Along a move, the log of each row's curvature changes no faster than its predictor does.
double Loss::divergence_bound(const Fitted& from, const Fitted& to) const {
  const Vector move = moved(to.eta, -1, from.eta);
  const double longest = quadratic() ? 0 : max_abs(move);
  const double share = longest < 1 ? 0.5 + longest / 12 : -1 / std::expm1(-longest) - 1 / longest;
  return share * (dot(from.residual, move) - dot(to.residual, move));
}

std::unique_ptr<Loss> make_loss(Family family, Response response) {
  switch (family) {
    case Family::kBinomial:
      return std::make_unique<BinomialLoss>(std::move(response));
    case Family::kPoisson:
      return std::make_unique<PoissonLoss>(std::move(response));
    case Family::kGaussian:
      break;
  }
  return std::make_unique<GaussianLoss>(std::move(response));
}

}  // namespace sievepath
