// The columns that must be fitted together, as a factor's levels must. Without its fellows, a
// level would be compared with all the others and not with the reference.
#pragma once

#include <map>

#include "inference/sampling.h"

namespace sievepath {

class Terms {
 public:
  // `labels` has one for each column of the design, which the columns of a term share. Only the
  // increasing `columns` are in the model.
  Terms(const Columns& labels, Columns columns);

  // The columns of j's term. A matrix declares none, so there a factor's dummies are recognized.
  Columns fellows(const Study& study, Index j) const;

 private:
  Columns adjacent_dummies(const Study& study, Index j) const;

  const Columns& labels_;
  Columns columns_;
  std::map<Index, Columns> members_;  // by label, for terms of several columns
};

}  // namespace sievepath
