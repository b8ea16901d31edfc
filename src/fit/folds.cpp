#include "fit/folds.h"

#include <deque>
#include <mutex>

namespace sievepath {
namespace {

// The ends of the stretches into which a grid is cut. Its `spare` values begin one.
Columns stretch_ends(const Vector& grid, Index spare) {
  constexpr double kRatio = 0.75;  // of a stretch's last lambda to the one before it
  constexpr Index kShortest = 4;
  Columns ends{1};
  for (Index end = 2; end <= length(grid); ++end) {
    if (end == length(grid) || end == length(grid) - spare ||
        (grid[end] < kRatio * grid[ends.back() - 1] && end - ends.back() >= kShortest)) {
      ends.push_back(end);
    }
  }
  return ends;
}

// On a small Gram matrix a whole path costs less than finding out where to stop.
bool is_nearly_free(const Dataset& dataset) {
  constexpr Index kMostColumns = 1000;
  return dataset.compression() && dataset.source().cols() <= kMostColumns;
}

Request request_of(const Dataset& dataset, const FoldPlan& plan, const Task& task, Vector lambda) {
  Request request = dataset.request();
  request.grid.lambda = std::move(lambda);
  request.eps = plan.eps;
  request.saturation = plan.saturation;
  request.trace = request.refit = request.subsets.cut_short = false;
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
  // With a `guide` it may skip lambdas.
  Fold(const Dataset& dataset, const FoldPlan& plan, const Task& task, const Vector& lambda,
       const Guide& guide)
      : plan_(plan),
        run_(dataset, request_of(dataset, plan, task, lambda), task.held_out.rows,
             task.held_out.shares) {
    if (!plan.scoring.keep_links && plan.scoring.measures.empty()) return;
    curve_.emplace(dataset, run_, task.held_out, plan.scoring, guide);
    if (guide) ends_ = stretch_ends(run_.grid(), dataset.request().grid.spare);
  }

  Run& run() { return run_; }
  const Scores& scores() const { return curve_->scores(); }

  // Fits as far as `end`, which is within the present stretch. It may leave the scores to score().
  void fit_stretch(Index end) {
    while (run_.reached() < std::min(end, run_.positions()) && run_.goes_on()) {
      const Index stride = next_stride(end);
      const Index position = run_.reached() + stride - 1;
      run_.fit(position, position + stride);
      if (curve_ && run_.has_links()) ends_.empty() ? curve_->catch_up() : curve_->collect();
    }
  }

  void score() {
    if (curve_) curve_->catch_up();
  }

  void fit_up_to(Index end) {
    for (const Index next : ends_.empty() ? Columns{end} : ends_) {
      fit_stretch(std::min(next, end));
      score();
    }
  }

  FoldResult finish() {
    Path path = run_.finish(!plan_.keep_paths && plan_.scoring.blends.empty());
    FoldResult result{{}, {}, path.stop, path.end(), {}};
    if (curve_) result.scores = scores(), result.blended = curve_->blended(path);
    if (plan_.keep_paths) result.path = std::move(path);
    return result;
  }

 private:
  // Interpolation errs by up to about a tenth of the deviance's change across a step.
  Index next_stride(Index end) const {
    constexpr double kMostChange = 2.5;  // in standard errors
    if (ends_.empty()) return 1;
    const auto left = static_cast<double>(end - run_.reached());
    const double steps = std::fmin(std::ceil(left * curve_->slope() / kMostChange), left);
    // The first models may all be null, which says nothing of the slope to come.
    return std::min(static_cast<Index>(left / std::max(steps, 1.0)), 1 + run_.reached() / 3);
  }

  const FoldPlan& plan_;
  Run run_;
  std::optional<Curve> curve_;
  Columns ends_;  // empty if no lambda is skipped
};

class Schedule {
 public:
  Schedule(const Dataset& dataset, const FoldPlan& plan)
      : dataset_(dataset), plan_(plan), folds_(plan.tasks.size()), end_(plan.most) {
    if (plan.whole || interpolates()) whole_.emplace(dataset);
    lambda_ = whole_ ? whole_->grid() : dataset.request().grid.lambda;
    if (!lambda_.empty()) end_ = std::min(end_, length(lambda_) - dataset.request().grid.spare);
    for (Index f = 0; plan.validates && f < length(plan.tasks); ++f) {
      validation_.emplace_back(dataset, *whole_, plan.tasks[f].held_out, plan.scoring);
    }
  }

  Results run() {
    const bool watched = plan_.watch && !lambda_.empty() && !is_nearly_free(dataset_);
    const bool passed = watched && go_in_step();
    Results& results = results_;
    results.folds.resize(folds_.size());
    if (whole_) fit_whole(end_);
    if (plan_.whole) {
      const Path& path = results.whole.emplace(whole_->finish());
      if (!lambda_.empty()) end_ = length(path.models);
    }
    dataset_.runtime().for_tasks(length(folds_), [&](Index f) {
      results.folds[f] = plan_.validates ? validated(f, *results.whole) : finished(f);
    });
    const auto mark = [&](Stop& stop) {
      stop = passed && stop == Stop::kCompleted ? Stop::kPassed : stop;
    };
    if (plan_.whole) mark(results.whole->stop);
    for (FoldResult& fold : results.folds) mark(fold.stop);
    return std::move(results);
  }

 private:
  void fit_whole(Index end) {
    while (whole_->reached() < std::min(end, whole_->positions()) && whole_->goes_on()) {
      whole_->fit_up_to(whole_->has_links() ? whole_->reached() + 1 : end);
      for (Curve& curve : validation_) curve.catch_up();
    }
  }

  bool interpolates() const { return plan_.interpolates && !is_nearly_free(dataset_); }

  std::vector<Model> whole_models(Index first, Index end) const {
    const std::lock_guard<std::mutex> lock(whole_mutex_);  // a design serves one thread at a time
    const std::optional<Path>& path = results_.whole;
    if (end > (path ? length(path->models) : length(whole_->certified(0)))) return {};
    if (!path) return whole_->models(first, end);
    return {path->models.begin() + first, path->models.begin() + end};
  }

  Fold& fold(Index f) {
    if (folds_[f]) return *folds_[f];
    Guide guide;
    if (interpolates()) guide = [this](Index first, Index end) { return whole_models(first, end); };
    folds_[f] = std::make_unique<Fold>(dataset_, plan_, plan_.tasks[f], lambda_, guide);
    return *folds_[f];
  }

  FoldResult finished(Index f) {
    fold(f).fit_up_to(end_);
    return std::exchange(folds_[f], nullptr)->finish();
  }

  FoldResult validated(Index f, const Path& path) const {
    return {validation_[f].scores(), validation_[f].blended(path), path.stop, path.end(), {}};
  }

  // Where a path jumps, the whole fit may take in an effect before the folds' scores show it.
  bool hides_signal() {
    if (whole_ && whole_->hides_signal()) return true;
    return !plan_.validates && !(whole_ && whole_->convex()) && fold(0).run().hides_signal();
  }

  // Takes the whole fit and the watched tasks along the grid, and into its spare values, until one
  // of them ends or the watch has seen enough. Returns true if that was before the planned end.
  bool go_in_step() {
    const Index watched = plan_.validates ? 0 : plan_.watched, planned = end_;
    bool trusted = true;
    Index seen = 0;
    for (const Index end : stretch_ends(lambda_, dataset_.request().grid.spare)) {
      end_ = end;
      dataset_.runtime().for_tasks(watched + 1, [&](Index task) {
        if (task > 0) return fold(task - 1).fit_stretch(end);
        if (whole_) fit_whole(end);
      });
      dataset_.runtime().for_tasks(watched, [&](Index f) { fold(f).score(); });
      std::vector<const Scores*> scores;
      for (const Curve& curve : validation_) scores.push_back(&curve.scores());
      for (Index f = 0; f < watched; ++f) scores.push_back(&fold(f).scores());
      const auto ended = [&](const Scores* own) { return length(own->parameter) < end; };
      if (std::any_of(scores.begin(), scores.end(), ended)) return false;
      if (whole_ && !whole_->goes_on()) return false;
      if (plan_.watch(scores, std::exchange(seen, end), end >= planned)) continue;
      if (end >= planned) return false;
      trusted = trusted && !hides_signal();
      if (trusted) return true;
    }
    return false;
  }

  const Dataset& dataset_;
  const FoldPlan& plan_;
  std::optional<Run> whole_;
  mutable std::mutex whole_mutex_;
  std::deque<Curve> validation_;
  std::vector<std::unique_ptr<Fold>> folds_;
  Results results_;
  Vector lambda_;  // empty if each task makes its own grid, or fits sizes
  Index end_;      // of the positions that are fitted
};

}  // namespace

Results fit_folds(const Dataset& dataset, const FoldPlan& plan) {
  return Schedule(dataset, plan).run();
}

}  // namespace sievepath
