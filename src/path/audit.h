// The certificate of given coefficients, from full passes over the data and with no screen.
#pragma once

#include "certificate/certificate.h"
#include "path/model.h"

namespace sievepath {

struct AuditOptions {
  bool subsets = false;  // each model is a refit on its support, with the ridge term `ridge`
  double ridge = 0;
  bool sieved = false;  // whether a scan finds the violators, as the design does not hold them all
  double separation_ridge = 0;  // of the models that are marked as ridged
  // As in ncvreg outside the gaussian family, the ridge term is multiplied by the curvature.
  bool rescaled_ridge = false;
  // The standardized model whose curvature rescales the penalty of those marked as held.
  std::optional<Model> held_from;
};

// `model` has standardized coefficients, and its lambda as `parameter`. Its intercept is taken as
// known only to within `intercept_error`.
struct AuditedModel {
  Model model;
  double intercept_error;
};

// How many models may share a pass over the design.
Index models_per_pass(const Design& design);

// A certificate for each model, which is infinite if the problem does not allow its coefficients.
std::vector<Certificate> audit(const Problem& problem, const std::vector<AuditedModel>& models,
                               const AuditOptions& options);

}  // namespace sievepath
