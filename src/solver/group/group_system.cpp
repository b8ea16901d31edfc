#include "solver/group/group_system.h"

#include <utility>

#include "solver/group/block_jacobi.h"
#include "solver/group/centring.h"
#include "solver/group/group_factor.h"
#include "solver/group/row_factor.h"

namespace sievepath {
namespace {

constexpr Index kMostIterations = 500;
// A solve starts again with another preconditioner at most this often.
constexpr int kMostRestarts = 2;
// Guesses of Choice::rate, until it is measured.
constexpr double kWholeRate = 0.3, kByResponseRate = 0.8, kByRowRate = 1;
// A worse rate than the guess is forgotten over this many times the work of building the factor.
constexpr double kRateMemory = 10;

}  // namespace

GroupSystem::GroupSystem(const Problem& problem) : problem_(problem), design_(problem.design) {
  choices_.push_back({nullptr, 0});
  if (design_.responses() > 1) {
    choices_.push_back(
        {std::make_unique<GroupFactor>(problem, FactorForm::kByResponse), kByResponseRate});
  } else {
    choices_.push_back({std::make_unique<RowFactor>(design_), kByRowRate});
  }
  choices_.push_back({std::make_unique<GroupFactor>(problem, FactorForm::kWhole), kWholeRate});
  present_ = &choices_.front();
}

double GroupSystem::cost(const Choice& choice, const GroupModel& model, double iterations) {
  if (!choice.factor) return iterations * model.product_cost;
  return choice.factor->match_cost(model) +
         iterations * (model.product_cost + choice.factor->solve_cost(model));
}

double GroupSystem::saving(const Choice& other, const GroupModel& model, Index iterations,
                           double progress) const {
  if (&other == present_ && (fresh_ || !other.factor)) return 0;
  const double spent = cost(*present_, model, static_cast<double>(iterations));
  const double needed = cost(other, model, std::max(progress * other.rate, 1.0));
  return spent - needed;
}

// A factor is given up only once it has lost as much as it took to build.
double GroupSystem::price(const Choice& choice, const GroupModel& model) const {
  return choice.factor ? choice.factor->build_cost(model) : paid_;
}

GroupSystem::Choice* GroupSystem::due(const GroupModel& model, Index iterations, double progress) {
  Choice* best = nullptr;
  double largest = 0;
  for (Choice& choice : choices_) {
    const double gain = choice.saving.balance_with(saving(choice, model, iterations, progress)) -
                        price(choice, model);
    if (gain > largest) best = &choice, largest = gain;
  }
  return best;
}

void GroupSystem::record(const GroupModel& model, Index iterations, double progress) {
  const double spent = cost(*present_, model, static_cast<double>(iterations));
  for (Choice& choice : choices_) {
    choice.saving.credit(saving(choice, model, iterations, progress));
    if (!choice.factor) continue;
    choice.factor->age(spent);
    const double kept = std::exp(-spent / (kRateMemory * choice.factor->build_cost(model)));
    choice.rate = std::min(choice.rate, choice.guess + kept * (choice.rate - choice.guess));
  }
  if (fresh_ || !present_->factor) present_->rate = static_cast<double>(iterations) / progress;
  fresh_ = false;
}

// If `centred`, the means over the classes are treated apart, so that the preconditioner adds
// nothing to them where the gradient has none. They move only where the penalty has curvature.
CgState GroupSystem::iterate(const GroupModel& model, bool centred,
                             const std::function<bool(const CgState&)>& done) {
  const BlockJacobi jacobi(model);
  GroupPreconditioner* const factor = present_->factor.get();
  problem_.note(factor ? factor->method() : Method::kJacobi);
  if (factor) factor->match(model);
  const LinearMap plain = [&](const Vector& r) {
    Vector z = jacobi.solve(r);
    if (factor) factor->solve(r, z);
    return z;
  };
  const Index classes = design_.responses();
  Vector common(centred ? length(model.columns) / classes : 0);
  for (Index g = 0; centred && g < model.blocks.count(); ++g) {
    const Index first = model.blocks[g].begin;
    if (model.tangential[g] > 0)
      common[first / classes] = 1 / (model.diagonal[first] + model.tangential[g]);
  }
  const LinearMap apart = [&](Vector r) {
    const Vector means = centre(r, classes);
    Vector z = plain(r);
    centre(z, classes);
    for (Index v = 0; v < length(means); ++v) {
      const double mean = common[v] * means[v];
      for (Index i = v * classes; i < (v + 1) * classes; ++i) z[i] += mean;
    }
    return z;
  };
  return conjugate_gradients([&](const Vector& v) { return model.hessian_times(v); },
                             centred ? apart : plain, model.descent, done);
}

CgState GroupSystem::solve(const GroupModel& model, const Hessian& hessian, double goal) {
  const bool centred = can_centre(design_, hessian, model.columns);
  const double progress = std::max(std::log(model.violation(model.descent) / goal), 1.0);
  Index iterations = 0;
  for (int restarts = 0;; ++restarts) {
    if (Choice* const next = std::exchange(next_, nullptr);
        next && (paid_ = price(*next, model)) < kInfinity) {
      if (next->factor) {
        next->factor->build(model, hessian);
        problem_.note(Method::kNewFactor);
      }
      for (Choice& choice : choices_) choice.saving.clear();
      present_ = next;
      fresh_ = true;
    }
    bool abandoned = false;
    CgState result = iterate(model, centred, [&](const CgState& state) {
      design_.runtime().poll();
      if (model.violation(state.residual) <= goal || state.iterations >= kMostIterations)
        return true;
      return abandoned = restarts < kMostRestarts && due(model, state.iterations, progress);
    });
    next_ = due(model, result.iterations, progress);
    record(model, result.iterations, progress);
    result.iterations = iterations += result.iterations;
    if (!abandoned) return result;
  }
}

}  // namespace sievepath
