// The standardized design Z, as an operator on chosen columns.
#pragma once

#include <memory>

#include "core/runtime.h"
#include "design/data.h"
#include "design/scaling.h"
#include "design/scan.h"
#include "linalg/cross.h"

namespace sievepath {

class ByteCopy;
class Nesting;
class SingleCopy;
class TableDesign;

// A bound on the rounding error of a Gram matrix of [Z y]: entry (j, k) is off by at most
// column[j] * column[k], with `response` in the place of y. Empty where there is no such error.
struct GramError {
  Vector column;
  double response = 0;

  bool any() const { return !column.empty(); }
  // At coefficients beta[j] on `working`, score j is off by at most column[j] times this, and the
  // loss by half its square.
  double reach(const Columns& working, const Vector& beta) const {
    if (!any()) return 0;
    double total = response;
    for (const Index j : working) total += column[j] * std::abs(beta[j]);
    return total;
  }
};

// Entry (j, k) of `matrix` is off by at most error[j] * error[k].
struct AugmentedGram {
  Triangle matrix;
  Vector error;
};

// The bound on the relative error of a sum in which no term passes through more than `additions`
// additions. The rest allows for the few roundings in each term, and for effects of second order.
inline double summation_error(Index additions) {
  constexpr double kRoundingsOfTerm = 16, kSecondOrder = 1.01;
  return kSecondOrder * (static_cast<double>(additions) + kRoundingsOfTerm) * kRoundoff / 2;
}

// The products that Newton's method needs. Results follow the order of `columns`.
class Products {
 public:
  virtual ~Products() = default;

  // Z' v
  virtual Vector dots(const Columns& columns, const Vector& v) const = 0;
  // diag(Z' W Z)
  virtual Vector squares(const Columns& columns, const Vector& w) const = 0;
  // out += Z coef
  virtual void combine(const Columns& columns, const Vector& coef, Vector& out) const = 0;
  // out = base + Z coef
  virtual void combine_onto(const Vector& base, const Columns& columns, const Vector& coef,
                            Vector& out) const {
    combine(columns, coef, out = base);
  }
  // Z' W Z v
  virtual Vector gram_times(const Columns& columns, const Vector& w, const Vector& v) const {
    Vector eta(w.size());
    combine(columns, v, eta);
    multiply(w, eta);
    return dots(columns, eta);
  }
  // dots() and combine() for `count` vectors that follow one another in `v` or `out`. The results
  // of the first, and the coefficients of the second, are `count` for one column after `count` for
  // another.
  virtual Vector dots_several(const Columns& columns, const Vector& v, Index count) const;
  virtual void combine_several(const Columns& columns, const Vector& coef, Index count,
                               Vector& out) const;
  // Z_a' W Z_b
  virtual void cross(const Columns& a, const Columns& b, const Vector& w,
                     const CrossOutput& out) const = 0;
  // V' Z_b, for vectors V with a value for each row
  virtual void cross_vectors(const Array<const double*>& v, const Columns& b,
                             const CrossOutput& out) const = 0;

  Triangle gram(const Columns& columns, const Vector& w) const {
    Triangle product(length(columns));
    cross(columns, columns, w, {product.row_pointers(), Shape::kLower});
    return product;
  }
};

// The two things that a fit needs of X: a scan over all columns, and products with the few that it
// has fetched. The last columns are the intercepts, one for each response.
class Design : public Products {
 public:
  Index rows() const { return rows_; }
  Index cols() const { return length(scaling_.norm); }
  virtual Index responses() const { return 1; }
  // The design of one response.
  virtual const Design& block() const { return *this; }
  Index intercept(Index response = 0) const { return cols() - responses() + response; }
  bool is_intercept(Index j) const { return j >= intercept(); }
  const Scaling& scaling() const { return scaling_; }
  double norm(Index j) const { return scaling_.norm[j]; }
  const Runtime& runtime() const { return runtime_; }

  // Not empty if the design stands in for taller data through their Gram matrix.
  const GramError& gram_error() const { return gram_error_; }
  void set_gram_error(GramError error) { gram_error_ = std::move(error); }
  // The Gram matrix of all columns and then y, under weights up to those that the design was scaled
  // with. A constant column has zeros.
  virtual AugmentedGram augmented_gram(const Vector& y, const Vector& w) const = 0;

  // A scan for the weights that the design was standardized with. By default, the Screen.
  virtual std::unique_ptr<Scan> make_scan(const Vector& weights) const;
  // The 8-bit copy of the data that the Screen may read, or null.
  virtual const ByteCopy* byte_copy() const { return nullptr; }
  // A cache of columns in single precision, for a design that stacks this one for `responses`. Null
  // if there is no such form.
  virtual std::unique_ptr<SingleCopy> single_copy(Index responses) const;
  // This design, if it is that of a table.
  virtual const TableDesign* as_table() const { return nullptr; }
  // Which of its columns are dummies within others, or null if that is not known.
  virtual const Nesting* nesting() const { return nullptr; }
  // True if a product with all columns costs little more than one with a few, so that a working set
  // saves nothing.
  virtual bool reads_all_at_once() const { return false; }
  // Announces that the next products will mostly be with these columns, so that a design can bring
  // them into whatever form suits that best.
  virtual void fetch(const Columns& /*columns*/) const {}
  virtual bool sparse() const = 0;
  // The multiply-adds in one product with these columns.
  virtual double entries(const Columns& columns) const = 0;
  // Whether the columns are variants, each of which may be much like the next.
  virtual bool ordered_by_linkage() const { return false; }
  // What each half of the single copy's gram_times() costs, in the same units.
  virtual double gram_entries(const Columns& columns) const { return entries(columns); }
  // The same for one row of their Gram matrix.
  virtual double cross_entries(const Columns& columns) const { return entries(columns); }

  void cross_vectors(const Array<const double*>& v, const Columns& b,
                     const CrossOutput& out) const override;

  // For coordinate descent, z_j is a stored part plus a constant, so that a sparse column is
  // touched at its non-zeros alone.
  virtual double constant(Index j) const = 0;
  virtual double stored_dot(Index j, const Vector& v) const = 0;
  // out += a * w * stored part
  virtual void add_stored(Index j, double a, const Vector& w, Vector& out) const = 0;

  Vector times(const Columns& columns, const Vector& coef) const {
    Vector out(rows_);
    combine(columns, coef, out);
    return out;
  }

 protected:
  Design(Index rows, Scaling scaling, const Runtime& runtime)
      : rows_(rows), scaling_(std::move(scaling)), runtime_(runtime) {}

  // The matrix of augmented_gram(), by way of cross() and dots().
  Triangle gram_beside(const Vector& y, const Vector& w) const;

 private:
  Index rows_;
  Scaling scaling_;
  const Runtime& runtime_;
  GramError gram_error_;
};

}  // namespace sievepath
