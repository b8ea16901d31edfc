// The columns that clearly affect the response. See ALGORITHMS.md, "Intervals".
#pragma once

#include "fit/dataset.h"
#include "inference/estimate.h"

namespace sievepath {

// A data set whose request is for a lasso, with what its Study refers to.
class Subject {
 public:
  // Both must outlive the object.
  Subject(const Dataset& dataset, const Sampling& sampling);

  const Dataset& dataset() const { return dataset_; }
  const Study& study() const { return study_; }
  // The forced columns, with a guess at the intercepts.
  Support null_support() const;

 private:
  const Dataset& dataset_;
  std::unique_ptr<Loss> loss_;
  Columns forced_, candidates_;
  Study study_;
};

// The refit on the forced columns and S: a generous lasso's support, pruned of all that noise could
// explain.
struct Outcome {
  Support support;
  Fitted fitted;
  Noise noise;
};

Outcome select_for_outcome(const Subject& subject);

// By column: its squared score statistic given the outcome's columns, which themselves get
// infinity.
Vector screening_statistics(const Study& study, const Outcome& outcome);

}  // namespace sievepath
