#include "solver/group/row_factor.h"

#include <utility>

#include "linalg/outer_products.h"
#include "solver/constants.h"

namespace sievepath {
namespace {

// A norm has no curvature along its own direction, but B must have an inverse. There it gets this
// share of the curvature across.
constexpr double kRadialShare = 0.002;
// B is at least this share of the loss's curvature. Woodbury's identity loses as many digits.
constexpr double kLeastTermShare = 1e-7;
// A term is renewed once either curvature has changed by the first factor, or its block has turned
// so far that the curvature along it would be too high by the second.
constexpr double kLargestTermChange = 2, kLargestTurn = 10;
// About this share of the terms is renewed for each model.
constexpr double kRenewedShare = 0.05;

bool is_near(double a, double b) { return std::max(a, b) <= kLargestTermChange * std::min(a, b); }

}  // namespace

bool RowFactor::Term::is_aligned(const Term& other) const {
  const double turned = dot(direction, direction) - square(dot(direction, other.direction));
  return is_near(along, other.along) && across * turned <= kLargestTurn * along;
}

double RowFactor::build_cost(const GroupModel& model) const {
  const auto rows = static_cast<double>(design_.rows());
  const auto columns = static_cast<double>(model.columns.size());
  if (rows > kLargestFactor || columns <= rows) return kInfinity;
  return cost::outer_products(rows, columns);
}

double RowFactor::match_cost(const GroupModel& model) const {
  const auto rows = static_cast<double>(design_.rows());
  const double renewed = 2 * kRenewedShare * static_cast<double>(model.columns.size());
  return cost::factoring(rows) + cost::outer_products(rows, renewed);
}

// Its products are in double precision.
double RowFactor::solve_cost(const GroupModel& model) const {
  return 2 * model.product_cost + cost::substitution(static_cast<double>(design_.rows()));
}

void RowFactor::build(const GroupModel& /*model*/) {
  terms_.clear();
  isotropic_ = radial_ = Triangle(design_.rows());
}

// Also sets scale_, to the geometric mean of the curvatures across the blocks.
std::vector<RowFactor::Term> RowFactor::terms_of(const GroupModel& model) {
  const Index count = model.blocks.count();
  Vector least(count);
  double logarithms = 0;
  for (Index g = 0; g < count; ++g) {
    const Run run = model.blocks[g];
    least[g] = mean_of(run, model.shift) + kLeastTermShare * mean_of(run, model.diagonal);
    logarithms += std::log(model.tangential[g] + least[g]);
  }
  scale_ = std::exp(logarithms / static_cast<double>(std::max(count, Index{1})));
  std::vector<Term> terms;
  for (Index g = 0; g < count; ++g) {
    const auto [begin, end] = model.blocks[g];
    const double d = model.tangential[g];
    terms.push_back({{model.columns.begin() + begin, model.columns.begin() + end},
                     {model.direction.begin() + begin, model.direction.begin() + end},
                     (least[g] + d) / scale_,
                     (least[g] + kRadialShare * std::min(d, scale_)) / scale_});
  }
  return terms;
}

// A block of B^-1 is I / across, plus (1 / along - 1 / across) u u'. A part is summed afresh if
// that takes fewer terms than changing it.
void RowFactor::renew(Part part, Changes changes) {
  if (changes.added.empty() && changes.removed.empty()) return;
  Triangle& kernel = part == Part::kRadial ? radial_ : isotropic_;
  if (changes.added.size() + changes.removed.size() >= matched_.size()) {
    kernel = Triangle(design_.rows());
    changes = {matched_, {}};
  }
  OuterProducts products(design_.rows(), design_.runtime());
  const auto add = [&](const Term& term, double sign) {
    if (part == Part::kRadial) {
      products.add(design_.times(term.columns, term.direction),
                   sign * (1 / term.along - 1 / term.across));
      return;
    }
    for (const Index j : term.columns) products.add(design_.times({j}, {1}), sign / term.across);
  };
  for (const Term* term : changes.added) add(*term, 1);
  for (const Term* term : changes.removed) add(*term, -1);
  std::move(products).add_to(kernel);
}

void RowFactor::match(const GroupModel& model) {
  model_ = &model;
  std::map<Index, Term> outdated = std::exchange(terms_, {}), turned;
  Changes isotropic, radial;
  matched_.clear();
  for (Term& term : terms_of(model)) {
    const Index first = term.columns[0];
    const auto old = outdated.find(first);
    const bool kept = old != outdated.end() && old->second.columns == term.columns &&
                      is_near(old->second.across, term.across);
    if (kept && old->second.is_aligned(term)) {
      terms_.insert(outdated.extract(old));
    } else {
      if (kept) {
        term.across = old->second.across;
        turned.insert(outdated.extract(old));
      }
      radial.added.push_back(&(terms_[first] = std::move(term)));
      if (!kept) isotropic.added.push_back(&terms_[first]);
    }
    matched_.push_back(&terms_[first]);
  }
  for (const auto& entry : outdated) isotropic.removed.push_back(&entry.second);
  radial.removed = isotropic.removed;
  for (const auto& entry : turned) radial.removed.push_back(&entry.second);
  renew(Part::kIsotropic, std::move(isotropic));
  renew(Part::kRadial, std::move(radial));
  Triangle kernel = isotropic_;
  for (Index i = 0; i < kernel.size(); ++i) kernels().axpy(i + 1, 1, radial_[i], kernel[i]);
  form_.factor(std::move(kernel), 1 / scale_, model.point.loss().hessian().diagonal,
               design_.runtime());
}

// B^-1 v
Vector RowFactor::over_penalty(Vector v) const {
  for (Index g = 0; g < length(matched_); ++g) {
    const Term& term = *matched_[g];
    double* const own = &v[model_->blocks[g].begin];
    const double across = 1 / (scale_ * term.across), along = 1 / (scale_ * term.along);
    const double radial = (along - across) * std::inner_product(term.direction.begin(),
                                                                term.direction.end(), own, 0.0);
    for (Index k = 0; k < length(term.direction); ++k) {
      own[k] = across * own[k] + radial * term.direction[k];
    }
  }
  return v;
}

void RowFactor::solve(const Vector& r, Vector& z) const {
  const Vector fitted = form_.woodbury(design_.times(model_->columns, over_penalty(r)));
  z = over_penalty(plus_scaled(r, -1, design_.dots(model_->columns, fitted)));
}

}  // namespace sievepath
