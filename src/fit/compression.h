// Least squares on tall data by way of their Gram matrix, which the full fit and its folds share.
#pragma once

#include "design/compressed.h"
#include "design/source.h"
#include "fit/sample.h"
#include "path/request.h"

namespace sievepath {

class Compression {
 public:
  // Whether the request is for least squares, and the Gram matrix would save more than it costs.
  static bool is_worthwhile(const Source& source, const Request& request);

  // Computes the Gram matrix of `whole`. Both arguments must outlive the object.
  Compression(const Source& source, const Sample& whole);

  // The design and response that stand in for `sample`, which leaves out `rows` of the whole. The
  // error of compression is charged to each certificate.
  Compressed without(const Columns& rows, const Sample& sample) const;

 private:
  AugmentedGram gram_without(const Columns& rows, const Sample& rest) const;

  const Source& source_;
  const Sample& whole_;
  AugmentedGram gram_;
};

}  // namespace sievepath
