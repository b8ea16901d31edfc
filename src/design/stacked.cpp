#include "design/stacked.h"

#include <stdexcept>

namespace sievepath {
namespace {

Scaling stacked_scaling(Scaling scaling, Index responses) {
  for (Vector* values : {&scaling.center, &scaling.factor, &scaling.norm}) {
    *values = repeat_each(*values, responses);
  }
  return scaling;
}

}  // namespace

template <class Visit>
void StackedProducts::for_coefficients(const Columns& columns, Visit visit) const {
  Index place = -1, first = -responses_;  // the present variable's first column
  for (Index i = 0; i < length(columns); ++i) {
    const Index j = columns[i];
    if (j < first || j >= first + responses_) ++place, first = j - j % responses_;
    visit(i, j - first, place);
  }
}

Columns variables_of(const Columns& columns, Index responses) {
  Columns variables;
  variables.reserve(columns.size() / responses + 1);
  for_variables(columns, responses, [&](Index j, Index, Index) { variables.push_back(j); });
  return variables;
}

Columns distinct_variables(const Columns& columns, Index responses) {
  Columns variables = variables_of(columns, responses);
  std::sort(variables.begin(), variables.end());
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  return variables;
}

Columns columns_of(const Columns& variables, Index responses) {
  Columns columns(variables.size() * responses);
  for (Index v = 0; v < length(variables); ++v) {
    const auto first = columns.begin() + v * responses;
    std::iota(first, first + responses, variables[v] * responses);
  }
  return columns;
}

Columns whole_variables(const Columns& columns, Index responses) {
  if (length(columns) % responses != 0) return {};
  Columns variables(columns.size() / responses);
  Index mismatch = 0;
  for (Index v = 0; v < length(variables); ++v) {
    const Index* const own = &columns[v * responses];
    const Index first = (variables[v] = own[0] / responses) * responses;
    for (Index k = 0; k < responses; ++k) mismatch |= own[k] ^ (first + k);
  }
  if (mismatch != 0) variables.clear();
  return variables;
}

std::vector<StackedProducts::Share> StackedProducts::by_response(const Columns& columns) const {
  std::vector<Share> shares(responses_);
  for (Index i = 0; i < length(columns); ++i) {
    Share& share = shares[columns[i] % responses_];
    share.positions.push_back(i);
    share.variables.push_back(columns[i] / responses_);
  }
  return shares;
}

Vector StackedProducts::dots(const Columns& columns, const Vector& v) const {
  const Columns whole = whole_variables(columns, responses_);
  if (!whole.empty()) return block_.dots_several(whole, v, responses_);
  Vector out(columns.size());
  const Columns variables = variables_of(columns, responses_);
  if (!mostly_whole(columns, variables)) {
    const std::vector<Share> shares = by_response(columns);
    for (Index k = 0; k < responses_; ++k) {
      if (shares[k].positions.empty()) continue;
      scatter(block_.dots(shares[k].variables, block_of(v, k)), shares[k].positions, out);
    }
    return out;
  }
  const Vector all = block_.dots_several(variables, v, responses_);
  for_coefficients(columns,
                   [&](Index i, Index k, Index place) { out[i] = all[place * responses_ + k]; });
  return out;
}

Vector StackedProducts::squares(const Columns& columns, const Vector& w) const {
  Vector out(columns.size());
  const std::vector<Share> shares = by_response(columns);
  for (Index k = 0; k < responses_; ++k) {
    scatter(block_.squares(shares[k].variables, block_of(w, k)), shares[k].positions, out);
  }
  return out;
}

void StackedProducts::combine(const Columns& columns, const Vector& coef, Vector& out) const {
  const Columns whole = whole_variables(columns, responses_);
  if (!whole.empty() && std::find(coef.begin(), coef.end(), 0.0) == coef.end()) {
    return block_.combine_several(whole, coef, responses_, out);
  }
  Columns used = sequence(length(columns));
  keep_if(used, [&](Index i) { return coef[i] != 0; });
  const Columns active = gather(columns, used), variables = variables_of(active, responses_);
  if (!mostly_whole(active, variables)) {
    const std::vector<Share> shares = by_response(active);
    for (Index k = 0; k < responses_; ++k) {
      if (shares[k].positions.empty()) continue;
      Vector part = block_of(out, k);
      block_.combine(shares[k].variables, gather(coef, gather(used, shares[k].positions)), part);
      std::copy(part.begin(), part.end(), out.begin() + k * rows_);
    }
    return;
  }
  Vector all(length(variables) * responses_);
  for_coefficients(
      active, [&](Index i, Index k, Index place) { all[place * responses_ + k] += coef[used[i]]; });
  block_.combine_several(variables, all, responses_, out);
}

// Columns of different responses share no row.
void StackedProducts::cross(const Columns& a, const Columns& b, const Vector& w,
                            const CrossOutput& out) const {
  for (Index i = 0; i < length(a); ++i) std::fill_n(out.rows[i], out.row_length(i, length(b)), 0.0);
  const std::vector<Share> left = by_response(a), right = by_response(b);
  for (Index k = 0; k < responses_; ++k) {
    const Index count = length(right[k].variables);
    Matrix part(length(left[k].variables), count);
    const CrossOutput own{part.row_pointers(), out.shape};
    block_.cross(left[k].variables, right[k].variables, block_of(w, k), own);
    for (Index i = 0; i < part.rows(); ++i) {
      double* const row = out.rows[left[k].positions[i]];
      for (Index c = 0; c < own.row_length(i, count); ++c) row[right[k].positions[c]] = part[i][c];
    }
  }
}

void StackedProducts::cross_vectors(const Array<const double*>& v, const Columns& b,
                                    const CrossOutput& out) const {
  const std::vector<Share> shares = by_response(b);
  Array<const double*> blocks(v.size());
  for (Index k = 0; k < responses_; ++k) {
    const Columns& positions = shares[k].positions;
    for (Index i = 0; i < length(v); ++i) blocks[i] = v[i] + k * rows_;
    Matrix part(length(v), length(positions));
    block_.cross_vectors(blocks, shares[k].variables, {part.row_pointers(), Shape::kFull});
    for (Index i = 0; i < length(v); ++i) {
      const Index end = out.row_length(i, length(b));
      for (Index c = 0; c < length(positions) && positions[c] < end; ++c) {
        out.rows[i][positions[c]] = part[i][c];
      }
    }
  }
}

StackedDesign::StackedDesign(std::unique_ptr<Design> block, Index responses)
    : Design(block->rows() * responses, stacked_scaling(block->scaling(), responses),
             block->runtime()),
      block_(std::move(block)),
      responses_(responses),
      products_(*block_, block_->rows(), responses) {}

AugmentedGram StackedDesign::augmented_gram(const Vector& /*y*/, const Vector& /*w*/) const {
  throw std::logic_error("a stacked design cannot be compressed");
}

double StackedDesign::entries(const Columns& columns) const {
  const Columns variables = variables_of(columns, responses_);
  if (variables.empty()) return 0;
  // Exact for whole variables, and for dense columns.
  return block_->entries(variables) * static_cast<double>(columns.size()) /
         static_cast<double>(variables.size());
}

void StackedDesign::add_stored(Index j, double a, const Vector& w, Vector& out) const {
  const Index n = block_->rows(), first = j % responses_ * n;
  const Vector column = block_->times({j / responses_}, {a});
  kernels().weighted_axpy(n, 1, &w[first], column.data(), 0, &out[first]);
}

}  // namespace sievepath
