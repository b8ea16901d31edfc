// A list of columns cut into consecutive blocks.
#pragma once

#include "penalty/grouped.h"

namespace sievepath {

class Runs {
 public:
  Index count() const { return length(bounds_) - 1; }
  // The positions of block g.
  Span operator[](Index g) const { return {bounds_[g], bounds_[g + 1]}; }
  void add(Index size) { bounds_.push_back(bounds_.back() + size); }

 private:
  Columns bounds_{0};
};

inline double mean_of(Span run, const Vector& x) {
  return std::accumulate(x.begin() + run.begin, x.begin() + run.end, 0.0) /
         static_cast<double>(run.end - run.begin);
}

}  // namespace sievepath
