// Models with pairs, between the slots of one design and the columns that Pairing gives them.
#pragma once

#include "design/pair_design.h"
#include "path/request.h"

namespace sievepath {

// Gives the request a penalty factor for each slot, and counts the other pairs as searched.
Request with_pair_slots(Request request);

// These change only the coefficients of pairs, and the intercept. The second fills slots.
void from_slots(const PairDesign& design, Model& model);
void to_slots(const PairDesign& design, Model& model);

// Adds the part of a model's pairs to its linear predictors of `rows`.
void add_pair_products(const Pairing& pairs, const Model& model, const Columns& rows,
                       double* links);

}  // namespace sievepath
