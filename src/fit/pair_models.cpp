#include "fit/pair_models.h"

namespace sievepath {
namespace {

// Also drops the columns that are negative.
void sort_columns(Model& model) {
  Columns order = sequence(length(model.columns));
  keep_if(order, [&](Index k) { return model.columns[k] >= 0; });
  merge_sort(order, [&](Index a, Index b) { return model.columns[a] < model.columns[b]; });
  model.columns = gather(model.columns, order);
  model.values = gather(model.values, order);
}

}  // namespace

Request with_pair_slots(Request request) {
  if (!request.pairs) return request;
  const Index slots = request.pairs->slots;
  request.penalty.factor.insert(request.penalty.factor.end() - 1, slots, 1.0);
  request.observations.screened_out += static_cast<double>(request.pairs->count - slots);
  return request;
}

void from_slots(const PairDesign& design, Model& model) {
  for (Index k = 0; k < length(model.columns); ++k) {
    if (model.columns[k] < design.first_slot()) continue;
    const PairDesign::Slot& slot = design.slot(model.columns[k]);
    model.columns[k] = static_cast<int>(design.first_slot() + slot.pair);
    model.values[k] *= slot.factor;
    model.intercepts[0] -= model.values[k] * slot.centre;
  }
  sort_columns(model);
}

void to_slots(const PairDesign& design, Model& model) {
  for (Index k = 0; k < length(model.columns); ++k) {
    if (model.columns[k] < design.first_slot()) continue;
    model.columns[k] = static_cast<int>(design.column_of(model.columns[k] - design.first_slot()));
    if (model.columns[k] < 0) continue;
    const PairDesign::Slot& slot = design.slot(model.columns[k]);
    model.intercepts[0] += model.values[k] * slot.centre;
    model.values[k] /= slot.factor;
  }
  sort_columns(model);
}

void add_pair_products(const Pairing& pairs, const Model& model, const Columns& rows,
                       double* links) {
  for (Index k = 0; k < length(model.columns); ++k) {
    const Index pair = model.columns[k] - pairs.x.cols;
    if (pair < 0) continue;
    const Index a = pairs.first(pair), b = pairs.second(pair);
    for (Index e = 0; e < length(rows); ++e) {
      links[e] += model.values[k] * pairs.centred(a, rows[e]) * pairs.centred(b, rows[e]);
    }
  }
}

}  // namespace sievepath
