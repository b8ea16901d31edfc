#include <stdexcept>

#include "loss/binary_links.h"
#include "loss/binomial.h"
#include "loss/cox.h"
#include "loss/gaussian.h"
#include "loss/huber.h"
#include "loss/multinomial.h"
#include "loss/negative_binomial.h"
#include "loss/poisson.h"
#include "loss/tweedie.h"

namespace sievepath {
namespace {

template <class Derived>
std::unique_ptr<Loss> make(const Response& response) {
  return std::make_unique<Derived>(response);
}

}  // namespace

// The one list of the core's families, by the names that R uses.
Family family_named(const std::string& name) {
  if (name == "gaussian" || name == "mgaussian") return {make<GaussianLoss>, true};
  if (name == "binomial") return {make<BinomialLoss>};
  if (name == "poisson") return {make<PoissonLoss>};
  if (name == "probit") return {make<BinaryLinkLoss<Probit>>};
  if (name == "cloglog") return {make<BinaryLinkLoss<Cloglog>>};
  if (name == "tweedie")
    return {make<TweedieLoss>, false, {nullptr, nullptr, nullptr, pearson_excess}};
  if (name == "negative.binomial") return {make<NegativeBinomialLoss>};
  if (name == "negbin") return {make<ComparableNegativeBinomialLoss>, false, theta_estimators()};
  if (name == "huber") return {make<HuberLoss>, false, delta_estimators(), median_response};
  if (name == "cox") return {make<CoxLoss>};
  if (name == "multinomial") return {make<MultinomialLoss>};
  throw std::runtime_error("unknown family \"" + name + "\"");
}

}  // namespace sievepath
