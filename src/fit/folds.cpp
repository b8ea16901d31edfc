#include "fit/folds.h"

#include <deque>

namespace sievepath {
namespace {

// The ends of the stretches into which a grid is cut. Each spans a ratio of about `spacing`.
Columns stretch_ends(const Vector& grid, double spacing) {
  Columns ends{1};
  for (Index l = 1; l < length(grid); ++l) {
    if (l + 1 == length(grid) || grid[l + 1] < spacing * grid[ends.back() - 1])
      ends.push_back(l + 1);
  }
  return ends;
}

Request request_of(const Dataset& dataset, const FoldPlan& plan, const Task& task, Vector lambda) {
  Request request = dataset.request();
  request.grid.lambda = std::move(lambda);
  request.eps = plan.eps;
  request.saturation = plan.saturation;
  request.trace = request.refit = false;
  request.subsets.proof = {};
  request.start = task.start;
  request.dfmax = task.dfmax;
  if (!task.factor.empty()) request.penalty.factor = task.factor;
  if (!task.group_weights.empty()) request.penalty.group_weights = task.group_weights;
  return request;
}

// A task under way.
class Fold {
 public:
  Fold(const Dataset& dataset, const FoldPlan& plan, const Task& task, const Vector& lambda)
      : plan_(plan),
        run_(dataset, request_of(dataset, plan, task, lambda), task.held_out.rows,
             task.held_out.shares),
        // A deviance's standard error is at least about this share of it.
        error_(1 / std::sqrt(dataset.request().observations.total)) {
    if (plan.scoring.keep_links || !plan.scoring.measures.empty()) {
      curve_.emplace(dataset, run_, task.held_out, plan.scoring);
    }
    if (curve_ && plan.spacing < 1) ends_ = stretch_ends(run_.grid(), plan.spacing);
  }

  const Run& run() const { return run_; }
  const Scores& scores() const { return curve_->scores(); }

  void fit_up_to(Index end) {
    for (const Index stretch_end : ends_) {
      while (reached_ < std::min(stretch_end, end) && run_.goes_on())
        step_toward(std::min(stretch_end, end));
    }
    if (ends_.empty()) run_.fit_up_to(end);
    if (curve_) curve_->catch_up();
  }

  FoldResult finish() {
    Path path = run_.finish();
    FoldResult result{{}, {}, path.stop, path.end(), {}};
    if (curve_) result.scores = scores(), result.blended = curve_->blended(path);
    if (plan_.keep_paths) result.path = std::move(path);
    return result;
  }

 private:
  // Interpolation errs by up to about a tenth of the deviance's change across a step.
  void step_toward(Index end) {
    constexpr double kMostChange = 2;  // in standard errors
    const auto left = static_cast<double>(end - reached_);
    const double steps =
        std::fmin(std::ceil(left * curve_->slope() / (kMostChange * error_)), left);
    const auto stride = static_cast<Index>(left / std::max(steps, 1.0));
    reached_ += stride;
    run_.fit(reached_ - 1, reached_ - 1 + stride);
    curve_->catch_up();
  }

  const FoldPlan& plan_;
  Run run_;
  double error_;
  std::optional<Curve> curve_;
  Columns ends_;  // empty if no lambda is skipped
  Index reached_ = 0;
};

class Schedule {
 public:
  Schedule(const Dataset& dataset, const FoldPlan& plan)
      : dataset_(dataset), plan_(plan), folds_(plan.tasks.size()), end_(plan.most) {
    if (plan.whole) whole_.emplace(dataset);
    lambda_ = whole_ ? whole_->grid() : dataset.request().grid.lambda;
    for (Index f = 0; plan.validates && f < length(plan.tasks); ++f) {
      validation_.emplace_back(dataset, *whole_, plan.tasks[f].held_out, plan.scoring);
    }
  }

  Results run() {
    const bool passed = plan_.watch && !lambda_.empty() && go_in_step();
    Results results{{}, std::vector<FoldResult>(folds_.size())};
    if (whole_) {
      fit_whole(end_);
      const Path& path = results.whole.emplace(whole_->finish());
      if (!lambda_.empty()) end_ = length(path.models);
    }
    dataset_.runtime().for_tasks(length(folds_), [&](Index f) {
      results.folds[f] = plan_.validates ? validated(f, *results.whole) : finished(f);
    });
    const auto mark = [&](Stop& stop) {
      stop = passed && stop == Stop::kCompleted ? Stop::kPassed : stop;
    };
    if (whole_) mark(results.whole->stop);
    for (FoldResult& fold : results.folds) mark(fold.stop);
    return results;
  }

 private:
  void fit_whole(Index end) {
    whole_->fit_up_to(end);
    for (Curve& curve : validation_) curve.catch_up();
  }

  Fold& fold(Index f) {
    if (!folds_[f]) folds_[f] = std::make_unique<Fold>(dataset_, plan_, plan_.tasks[f], lambda_);
    return *folds_[f];
  }

  FoldResult finished(Index f) {
    fold(f).fit_up_to(end_);
    return std::exchange(folds_[f], nullptr)->finish();
  }

  FoldResult validated(Index f, const Path& path) const {
    return {validation_[f].scores(), validation_[f].blended(path), path.stop, path.end(), {}};
  }

  // Takes the whole fit and the watched tasks along the grid, until one of them ends or the watch
  // has seen enough. Returns true in that last case.
  bool go_in_step() {
    constexpr double kStretch = 0.8;
    const Index watched = plan_.validates ? 0 : plan_.watched;
    Index seen = 0;
    for (const Index end : stretch_ends(lambda_, std::min(plan_.spacing, kStretch))) {
      if (end == length(lambda_)) return false;
      dataset_.runtime().for_tasks(watched + 1, [&](Index task) {
        if (task > 0) return fold(task - 1).fit_up_to(end);
        if (whole_) fit_whole(end);
      });
      std::vector<const Scores*> scores;
      for (const Curve& curve : validation_) scores.push_back(&curve.scores());
      for (Index f = 0; f < watched; ++f) scores.push_back(&fold(f).scores());
      const auto ended = [&](const Scores* own) { return length(own->parameter) < end; };
      if (std::any_of(scores.begin(), scores.end(), ended)) return end_ = end, false;
      if (whole_ && !whole_->goes_on()) return false;
      if (plan_.watch(scores, std::exchange(seen, end))) continue;
      if ((whole_ ? *whole_ : fold(0).run()).hides_signal()) return false;
      return end_ = end, true;
    }
    return false;
  }

  const Dataset& dataset_;
  const FoldPlan& plan_;
  std::optional<Run> whole_;
  std::deque<Curve> validation_;
  std::vector<std::unique_ptr<Fold>> folds_;
  Vector lambda_;  // empty if each task makes its own grid, or fits sizes
  Index end_;      // of the positions that are fitted
};

}  // namespace

Results fit_folds(const Dataset& dataset, const FoldPlan& plan) {
  return Schedule(dataset, plan).run();
}

}  // namespace sievepath
