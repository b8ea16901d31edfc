// The rows of the data under one set of weights: all of them, or those that a fold trains on.
#pragma once

#include "design/pair_design.h"
#include "fit/group_bases.h"
#include "path/request.h"

namespace sievepath {

struct Sample {
  Response response;                  // with weights that sum to 1 for each response
  Vector y_center;                    // taken off each response of a linear model
  Vector recentring;                  // the part of that which this sample took off
  std::unique_ptr<GroupBases> bases;  // if not null, `design` has these in place of the groups
  std::unique_ptr<Design> design;
  const PairDesign* pairs = nullptr;  // `design` again, if the request has pairs

  // The design of the data's own columns.
  const Design& original() const { return bases ? bases->original() : *design; }
};

}  // namespace sievepath
