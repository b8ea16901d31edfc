// One matrix and one request, with what the full fit and its folds can share.
#pragma once

#include <optional>

#include "fit/compression.h"
#include "path/audit.h"
#include "path/model.h"
#include "path/request.h"

namespace sievepath {

// Standardizes the data once, and takes and returns coefficients on the scale of the data.
class Dataset {
 public:
  // The weights may be on any scale. The source must outlive the object. Throws BadColumn.
  Dataset(Source& source, Response response, Request request, const Runtime& runtime);

  const Source& source() const { return source_; }
  const Request& request() const { return request_; }
  const Runtime& runtime() const { return runtime_; }
  bool over_classes() const { return over_classes_; }
  double pilot_dispersion() const { return pilot_dispersion_; }
  const Sample& whole() const { return whole_; }
  const Design& design() const { return *whole_.design; }

  // A gaussian response comes with its offset already taken off.
  Response response_of(const Columns& rows) const;

  // Null unless the Gram matrix can stand in for the data.
  const Compression* compression() const { return compression_ ? &*compression_ : nullptr; }
  // The rows without some `shares` of the weights of some of them. `request` is adapted to those.
  Sample without(const Columns& rows, const Vector& shares, Request& request) const;
  // Puts a standardized model of `sample` on the scale of the data.
  void restore(const Sample& sample, const Request& request, Model& model) const;
  // The certificates of given models. `options` need not describe the request's subsets.
  std::vector<Certificate> audit(const std::vector<Model>& models, AuditOptions options) const;

 private:
  Sample sample(Response response, Vector y_center, const Request& request) const;

  const Source& source_;
  Request request_;
  const Runtime& runtime_;
  Sample whole_;
  bool over_classes_;
  bool estimates_parameter_;  // of the family, for each sample by itself
  double pilot_dispersion_ = 1;
  std::optional<Compression> compression_;
};

}  // namespace sievepath
