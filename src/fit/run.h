// One path on one sample of a data set, fitted a model at a time.
#pragma once

#include "fit/dataset.h"
#include "fit/kernel_ridge.h"
#include "path/lambda_path.h"

namespace sievepath {

// It works on the compressed data or the kernel, where those are smaller, and starts again on the
// data themselves if a certificate cannot bear their error. A path over sizes has one position,
// which fits them all.
class Run {
 public:
  // The data set's own request, on all rows. The data set must outlive the run.
  explicit Run(const Dataset& dataset);
  // The same without some `shares` of the weights of some rows.
  Run(const Dataset& dataset, Request request, const Columns& rows, const Vector& shares);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;

  const Sample& sample() const { return own_ ? *own_ : dataset_.whole(); }
  // Empty for a path over sizes.
  const Vector& grid() const { return path().grid; }
  Index positions() const { return lambdas_ ? length(grid()) : 1; }
  bool goes_on() const { return lambdas_ ? lambdas_->goes_on() : steps_.empty(); }
  bool convex() const { return owner_->problem().penalty.convex(); }
  bool hides_signal() { return lambdas_ && lambdas_->hides_signal(); }

  // As LambdaPath::fit().
  void fit(Index position, Index next);
  // The position after the last that was fitted.
  Index reached() const { return steps_.empty() ? 0 : steps_.back().first + 1; }
  // Fits every position from there, up to but not including `end`.
  Run& fit_up_to(Index end);

  // The parameters of the certified models from the `first` on.
  Vector certified(Index first) const;
  // The models from `first` up to but not including `end`, on the scale of the data.
  std::vector<Model> models(Index first, Index end) const;
  // Whether links() can be called after a fit() that has added a model.
  bool has_links() const { return lambdas_ && !compressed_; }
  // The last model's linear predictors of some rows, by response and without the offset. Those
  // that the loss cannot tell apart from them may stand in.
  Vector links(const Columns& rows) const;
  // The path on that scale. With `only_end` it may lack all models but the last. After this only
  // sample() may be called.
  Path finish(bool only_end = false);

 private:
  const Path& path() const { return lambdas_ ? lambdas_->path() : sizes_; }
  void compress(const Columns& rows);
  void start();
  void take_kernel();
  void start_again();
  void step(Index position, Index next);
  bool has_full_rank() const;
  bool needs_original_data() const;
  void restore(Model& model) const;

  const Dataset& dataset_;
  Request request_;
  std::optional<Sample> own_;
  std::optional<Compressed> compressed_;
  Response compressed_response_;
  std::optional<StandardizedProblem> owner_;
  std::optional<KernelRidge> kernel_;
  std::unique_ptr<LambdaPath> lambdas_;
  Path sizes_;
  std::vector<std::pair<Index, Index>> steps_;  // the arguments of fit() so far
};

}  // namespace sievepath
