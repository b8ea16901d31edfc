// A Cholesky factor that gains and loses columns.
#pragma once

#include <functional>

#include "core/runtime.h"
#include "linalg/dense.h"

namespace sievepath {

class Cholesky {
 public:
  // Given a candidate's position, its squared pivot and its diagonal entry, returns the squared
  // pivot to use, or 0 to turn the candidate away.
  using PivotRule = std::function<double(Index, double, double)>;

  Index size() const { return lower_.size(); }
  const Triangle& lower() const { return lower_; }
  void clear() { lower_.resize(0); }

  // Row i of `rows` holds candidate i's products with the present columns and with candidates 0 to
  // i. Returns the positions of the candidates taken.
  Columns append(Matrix rows, const PivotRule& rule);

  // Factors matrix + diag(shift), raising squared pivots to `floor` times the diagonal of `matrix`.
  // Returns the least such ratio before raising, and gives up once it is below `hopeless`.
  struct Pivoting {
    double floor = 1e-13;
    double hopeless = -kInfinity;
  };
  double factor(const Triangle& matrix, const Vector& shift, Pivoting pivoting,
                const Runtime& runtime);

  void erase(Index column);

  void forward(double* x) const { kernels().forward(size(), lower_[0], x); }
  void backward(double* x) const { kernels().backward(size(), lower_[0], x); }
  void solve(Vector& x) const {
    forward(x.data());
    backward(x.data());
  }

  // Forward substitution on the first size() entries of every row.
  void forward(Matrix& rows) const;

 private:
  Triangle lower_;
};

}  // namespace sievepath
