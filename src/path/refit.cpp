#include "path/refit.h"

#include <algorithm>
#include <functional>
#include <map>
#include <optional>

#include "solver/newton/newton.h"

namespace sievepath {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

// The columns of a model, then the intercept if there is one.
Columns model_columns(const Problem& problem, const Model& model) {
  Columns columns(model.columns.begin(), model.columns.end());
  append(columns, eligible_intercepts(problem));
  return columns;
}

// One of the distinct supports of a path, and what is known of its refit.
struct PathSupport {
  const Model* model;  // the last that has this support
  double loss;         // exact or estimated; NaN if unknown
  double least_loss;   // the refit is taken to be no better than this
  bool separated = false;
  bool estimated = false;  // or better
  bool visited = false;    // it is exact, or beaten by one that is

  ModelSize size() const { return model->size; }
  bool is_large() const {
    constexpr Index kLargeSupport = 300;  // its Gram matrix costs about 100 products with it
    return size().coefficients > kLargeSupport;
  }
  bool contains(const PathSupport& other) const {
    const auto &mine = model->columns, &theirs = other.model->columns;
    return std::includes(mine.begin(), mine.end(), theirs.begin(), theirs.end());
  }
};

// A support as the path leaves it, with any one-step estimate and the bound that follows from it.
PathSupport from_estimate(const Model& model, const Loss& loss) {
  // The refit may gain this many times what one step predicts. For least squares the step is exact
  // but for a single-precision Gram matrix. Otherwise an exponential tail gains twice the
  // prediction, and the factor may be that of an earlier iterate.
  constexpr double kQuadraticAllowance = 1.02;
  constexpr double kAllowance = 3;
  if (!(model.refit_loss > 0)) return {&model, kUnknown, 0};
  const double gain = model.loss - model.refit_loss;
  const double allowance = loss.quadratic() ? kQuadraticAllowance : kAllowance;
  return {&model, model.refit_loss, std::max(model.loss - allowance * gain, 0.0)};
}

// Minimizes the loss on one support after another, within any limits on the coefficients. It has a
// solver and an iterate of its own, so the path's are untouched.
class Refitter {
 public:
  Refitter(const Problem& problem, const Criterion& criterion, NullScale scale, SharedCopy single)
      : no_penalty_(ridge_only(problem.penalty)),
        problem_{problem.design, problem.loss, *no_penalty_},
        criterion_(criterion),
        scale_(scale),
        conditions_(Conditions::unpenalized(problem_, 0, scale.residual)),
        solver_(problem_, std::move(single)),
        at_{{}, Vector(problem.design.cols()), Vector(problem.design.cols()), {}} {}

  // Improves the estimate for a large support, for less than its factor would cost. That rules most
  // such supports out.
  void estimate(PathSupport& support, const Model& start, double to_beat) {
    constexpr int kRounds = 2;
    move_to(support, start);
    const auto run = [&](const Target& goal) { solver_.matrix_free().solve(at_, goal); };
    for (int round = 0; round < kRounds && !solved(); ++round) {
      const std::optional<double> gain_left = descend(run);
      if (separated()) support.least_loss = 0;
      if (!gain_left || separated() || is_beaten(support, *gain_left, to_beat)) return;
    }
  }

  // Refits `support`, from the coefficients of `start`, which must lie within it. Gives up with an
  // estimate, and returns false, once its score cannot come down to `to_beat`.
  bool refit(PathSupport& support, const Model& start, double to_beat) {
    constexpr int kMostRounds = 20;  // enough to reach tolerance() from any start
    move_to(support, start);
    const auto run = [&](const Target& goal) {
      if (!support.is_large() || !solver_.try_without_factor(at_, goal)) solver_.solve(at_, goal);
    };
    for (int round = 0; round < kMostRounds && !solved(); ++round) {
      const std::optional<double> gain_left = descend(run);
      if (!gain_left || solved()) break;
      if (is_beaten(support, *gain_left, to_beat)) return false;
    }
    complete(support);
    return true;
  }

  // The coefficients of the last refit.
  Model model() const { return snapshot(problem_, at_); }

 private:
  // Records the present loss as the support's estimate, and says whether it cannot win.
  bool is_beaten(PathSupport& support, double gain_left, double to_beat) const {
    support.loss = present_loss();
    support.least_loss = std::max(support.loss - gain_left, 0.0);
    return criterion_.score(support.least_loss, support.size()) > to_beat;
  }

  void move_to(const PathSupport& support, const Model& start) {
    for (const Index j : at_.working) at_.beta[j] = 0;
    at_.working = model_columns(problem_, *support.model);
    put_coefficients(problem_, start, at_.beta);
    at_.exact = false;
    problem_.evaluate(at_);
  }

  // Cuts the gradient to a quarter, and returns an allowance for what is then left to gain, or
  // nothing if the solver fell short. The allowance is the fall of the starting tangent over the
  // move. That is about 25 times what is left of a quadratic loss and 4 times what is left of an
  // exponential tail. Unlike the fall of the loss, it is also large after a move that overshoots.
  std::optional<double> descend(const std::function<void(const Target&)>& run) {
    constexpr double kReduction = 0.25;
    constexpr Index kMostIterations = 10;  // one or two usually do
    const double target = kReduction * conditions_.kkt(at_);
    const Vector from = gather(at_.beta, at_.working), score = gather(at_.score, at_.working);
    run({conditions_, target, kMostIterations, nullptr, true});
    problem_.evaluate(at_);
    if (conditions_.kkt(at_) > target) return std::nullopt;
    return std::abs(dot(score, plus_scaled(gather(at_.beta, at_.working), -1, from)));
  }

  void complete(PathSupport& support) {
    constexpr Index kMostIterations = 100;  // Newton's method needs about 40 toward separation
    Effort effort;
    const Target goal{conditions_, tolerance(), kMostIterations};
    if (!solved() && !(support.is_large() && solver_.try_without_factor(at_, goal))) {
      solve_exactly(problem_, solver_, goal, at_, effort);
    }
    support.separated = separated();
    support.loss = support.least_loss = support.separated ? 0 : present_loss();
  }

  double present_loss() const { return std::max(problem_.loss.value(at_.fitted.eta), 0.0); }

  // The error of the loss is about the square of this. The logarithm of a deviance needs more
  // digits, since the deviance may be nearly zero.
  double tolerance() const { return criterion_.free_dispersion() ? 1e-9 : 1e-5; }

  // True if the loss has infimum zero. Limits may keep the coefficients from growing, so with them
  // the loss must be seen to vanish.
  bool separated() const {
    constexpr double kVanished = 1e-3;
    const bool can_grow = no_penalty_->spec().lower.empty();
    return problem_.loss.separated(at_.fitted.eta) &&
           (can_grow || present_loss() < kVanished * scale_.loss);
  }

  bool solved() const { return conditions_.kkt(at_) <= tolerance() || separated(); }

  std::unique_ptr<Penalty> no_penalty_;
  Problem problem_;
  const Criterion& criterion_;
  NullScale scale_;
  Conditions conditions_;
  Newton solver_;
  Iterate at_;
};

// The support to work on next, or null if none can score `best` or less. It is the one expected to
// score least, if that beats `best`, and otherwise the largest, whose refit bounds those of its
// subsets. Those that `done` marks are passed over.
PathSupport* next_contender(std::vector<PathSupport>& supports, const Criterion& criterion,
                            double best, const std::function<bool(const PathSupport&)>& done) {
  PathSupport *promising = nullptr, *largest = nullptr;
  double least_expected = best;
  for (PathSupport& support : supports) {
    if (done(support) || criterion.score(support.least_loss, support.size()) > best) continue;
    const double loss = std::fmax(std::fmin(support.loss, support.model->loss), support.least_loss);
    const double expected = criterion.score(loss, support.size());
    if (expected < least_expected) {
      least_expected = expected;
      promising = &support;
    }
    if (!largest || support.size().coefficients > largest->size().coefficients) largest = &support;
  }
  return promising ? promising : largest;
}

// No subset of a support fits better than the support does.
void bound_subsets(const PathSupport& refitted, std::vector<PathSupport>& supports) {
  for (PathSupport& other : supports) {
    if (other.visited || other.least_loss >= refitted.least_loss) continue;
    if (!refitted.contains(other)) continue;
    other.least_loss = refitted.least_loss;
    if (other.loss < other.least_loss) other.loss = kUnknown;
  }
}

// The refits of a search, and the least score among them.
class Search {
 public:
  Search(std::vector<PathSupport>& supports, const Criterion& criterion, Refitter& refitter)
      : supports_(supports), criterion_(criterion), refitter_(refitter) {}

  // Refits supports until the one of least score is known. A large one is only estimated at first,
  // since a better one often follows.
  void run() {
    const auto tried = [](const PathSupport& support) { return support.estimated; };
    while (PathSupport* const support = next_contender(supports_, criterion_, bound_, tried)) {
      support->is_large() ? estimate(*support) : refit(*support, bound_);
    }
    const auto visited = [](const PathSupport& support) { return support.visited; };
    while (PathSupport* const support = next_contender(supports_, criterion_, best_, visited)) {
      refit(*support, best_);
    }
  }

 private:
  const Model& start_for(const PathSupport& support) const {
    const bool extends_leader = leader_ && !leader_->separated && support.contains(*leader_) &&
                                leader_->loss < support.model->loss;
    return extends_leader ? leading_refit_ : *support.model;
  }

  void estimate(PathSupport& support) {
    refitter_.estimate(support, start_for(support), bound_);
    support.estimated = true;
    bound_subsets(support, supports_);
    bound_ = std::fmin(bound_, criterion_.score(support.loss, support.size()));
  }

  void refit(PathSupport& support, double to_beat) {
    support.visited = refitter_.refit(support, start_for(support), to_beat) || to_beat == best_;
    support.estimated = true;
    bound_subsets(support, supports_);
    const double score = criterion_.score(support.loss, support.size());
    bound_ = std::fmin(bound_, score);
    if (!support.visited || !(score < best_)) return;
    best_ = score;
    leader_ = &support;
    leading_refit_ = refitter_.model();
  }

  std::vector<PathSupport>& supports_;
  const Criterion& criterion_;
  Refitter& refitter_;
  double best_ = kInfinity;   // the least score of an exact refit
  double bound_ = kInfinity;  // the least of any, which the best support's cannot exceed
  const PathSupport* leader_ = nullptr;
  Model leading_refit_;
};

}  // namespace

// The kept factor includes the penalty's curvature. A concave penalty's makes the step too long,
// which only keeps more contenders. A ridge term's makes it too short, so there it is not used.
void SupportRefits::observe(Model& model, const Iterate& at, const Solver& solver) {
  const ModelSize size = model.size;
  if (!request_.refit || !criterion_.allows(size) || problem_.penalty.spec().alpha < 1 ||
      model.ridged)
    return;
  least_score_ = std::min(least_score_, criterion_.score(model.loss, size));
  if (criterion_.score(0, size) > least_score_) return;
  if (size.variables == 0) model.refit_loss = model.loss;
  // With centred y and columns the intercept stays at zero, and the factor leaves it out.
  Columns columns = model_columns(problem_, model);
  keep_if(columns, [&](Index j) { return at.beta[j] != 0; });
  const Vector score = gather(at.score, columns);
  Vector step = score;
  if (!solver.solve_with_kept_factor(columns, step)) return;
  const double gain = dot(score, step) / 2;
  if (gain >= 0) model.refit_loss = model.loss - gain;
}

bool SupportRefits::is_past_choice(const Model& model) {
  constexpr Index kGrowth = 2, kLeastSurplus = 20;
  const double score = criterion_.score(std::fmin(model.refit_loss, model.loss), model.size);
  if (score < least_estimate_) least_estimate_ = score, leading_size_ = model.size.variables;
  return !criterion_.allows(model.size) ||
         model.size.variables > kGrowth * leading_size_ + kLeastSurplus;
}

void SupportRefits::finish(std::vector<Model>& models, SharedCopy single) const {
  // Ridge models all have one support, which is costly to refit and leaves nothing to compare.
  const bool ridge = request_.penalty.alpha == 0;
  if (!request_.refit || ridge || models.empty()) return;
  std::vector<PathSupport> supports;
  std::map<std::vector<int>, Index> position;
  for (auto model = models.rbegin(); model != models.rend(); ++model) {
    if (!criterion_.allows(model->size)) continue;
    if (position.try_emplace(model->columns, length(supports)).second) {
      supports.push_back(from_estimate(*model, problem_.loss));
    }
  }
  try {
    Refitter refitter(problem_, criterion_, scale_, std::move(single));
    Search(supports, criterion_, refitter).run();
  } catch (const Unreachable&) {
    position.clear();  // the models are still worth having
  }
  for (Model& model : models) {
    const auto found = position.find(model.columns);
    const bool compared = found != position.end();
    model.refit_loss = compared ? supports[found->second].loss : kUnknown;
    model.refit_separated = compared && supports[found->second].separated;
  }
}

}  // namespace sievepath
