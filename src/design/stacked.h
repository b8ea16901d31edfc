// The design of several responses that share their columns, as one design with a diagonal block for
// each. With K responses and n rows, row k * n + i is row i of response k, and column j * K + k is
// the coefficient of variable j in response k. See ALGORITHMS.md, "Families".
#pragma once

#include "design/design.h"

namespace sievepath {

// Calls visit(variable, begin, end) for each run [begin, end) of `columns` that share a variable.
template <class Visit>
void for_variables(const Columns& columns, Index responses, Visit visit) {
  for (Index begin = 0, end = 0; begin < length(columns); begin = end) {
    const Index j = columns[begin] / responses, first = j * responses;
    while (end < length(columns) && columns[end] >= first && columns[end] < first + responses)
      ++end;
    visit(j, begin, end);
  }
}

// The variable of each such run.
Columns variables_of(const Columns& columns, Index responses);
// The variables of `columns`, each once and in increasing order.
Columns distinct_variables(const Columns& columns, Index responses);
// All columns of `variables`, in their order.
Columns columns_of(const Columns& variables, Index responses);
// The variables of `columns` if that is columns_of() them, and otherwise nothing.
Columns whole_variables(const Columns& columns, Index responses);

// The products of the stacked design, from those of one block. Where most of a variable's
// coefficients take part, one pass over its column serves all responses.
class StackedProducts : public Products {
 public:
  // `block`, which has `rows` rows, must outlive this.
  StackedProducts(const Products& block, Index rows, Index responses)
      : block_(block), rows_(rows), responses_(responses) {}

  Vector dots(const Columns& columns, const Vector& v) const override;
  Vector squares(const Columns& columns, const Vector& w) const override;
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override;
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override;
  void cross_vectors(const Array<const double*>& v, const Columns& b,
                     const CrossOutput& out) const override;

 private:
  // Those of a list of columns that belong to one response.
  struct Share {
    Columns positions, variables;
  };
  std::vector<Share> by_response(const Columns& columns) const;
  Vector block_of(const Vector& v, Index k) const {
    return {v.begin() + k * rows_, v.begin() + (k + 1) * rows_};
  }
  bool mostly_whole(const Columns& columns, const Columns& variables) const {
    return 2 * length(columns) > responses_ * length(variables);
  }
  // Calls visit(position, response, place in variables_of(columns)) for each of `columns`.
  template <class Visit>
  void for_coefficients(const Columns& columns, Visit visit) const;

  const Products& block_;
  Index rows_, responses_;
};

class StackedDesign final : public Design {
 public:
  StackedDesign(std::unique_ptr<Design> block, Index responses);

  Index responses() const override { return responses_; }
  const Design& block() const override { return *block_; }
  const ByteCopy* byte_copy() const override { return block_->byte_copy(); }
  void fetch(const Columns& columns) const override {
    block_->fetch(variables_of(columns, responses_));
  }

  Vector dots(const Columns& columns, const Vector& v) const override {
    return products_.dots(columns, v);
  }
  Vector squares(const Columns& columns, const Vector& w) const override {
    return products_.squares(columns, w);
  }
  void combine(const Columns& columns, const Vector& coef, Vector& out) const override {
    products_.combine(columns, coef, out);
  }
  void cross(const Columns& a, const Columns& b, const Vector& w,
             const CrossOutput& out) const override {
    products_.cross(a, b, w, out);
  }
  void cross_vectors(const Array<const double*>& v, const Columns& b,
                     const CrossOutput& out) const override {
    products_.cross_vectors(v, b, out);
  }
  // Throws std::logic_error: several responses are never compressed.
  AugmentedGram augmented_gram(const Vector& y, const Vector& w) const override;

  bool sparse() const override { return block_->sparse(); }
  double entries(const Columns& columns) const override;
  // A block's constant is not constant over all rows, so here a whole column is its stored part.
  double constant(Index /*j*/) const override { return 0; }
  double stored_dot(Index j, const Vector& v) const override { return dots({j}, v)[0]; }
  void add_stored(Index j, double a, const Vector& w, Vector& out) const override;

 private:
  std::unique_ptr<Design> block_;
  Index responses_;
  StackedProducts products_;
};

}  // namespace sievepath
