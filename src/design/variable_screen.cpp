#include "design/variable_screen.h"

#include "design/stacked.h"

namespace sievepath {

Screen::Reach VariableScreen::replace_residual(const Vector& residual) {
  Vector e = this->residual();
  Reach reach = Screen::replace_residual(residual);
  scale(-reach.a, e);
  axpy(1, residual, e);
  reach.squared = squared_reach(e, product(inverse_weights(), e));
  return reach;
}

// For the matrix E with a column for each response, |E' z|^2 is at most |z|^2 times the largest
// eigenvalue of M = E' W^-1 E. The largest absolute row sum of M bounds that, and so does the
// trace, which alone is cheap beside a scan if the responses are many.
double VariableScreen::squared_reach(const Vector& e, const Vector& weighted) const {
  constexpr Index kVariablesPerResponse = 10;
  const Index responses = design().responses(), rows = design().block().rows();
  const double trace = dot(e, weighted);
  if (kVariablesPerResponse * responses > design().block().cols()) return trace;
  Array<const double*> x;
  for (Index k = 0; k < responses; ++k) x.push_back(&e[k * rows]);
  Matrix m(responses, responses);
  kernels().doubles.dots_several({rows, responses, x.data(), nullptr}, weighted.data(), rows,
                                 responses, m[0]);
  double largest = 0;
  for (Index k = 0; k < responses; ++k) {
    double total = 0;
    for (Index l = 0; l < responses; ++l) total += std::abs(m[k][l]);
    largest = std::max(largest, total);
  }
  // No entry's rounding error exceeds this share of the trace.
  const double error = static_cast<double>(responses) * screen_rounding(rows);
  return std::min(trace, largest) + error * trace;
}

// The norm of the estimates is within the norm of their errors of the true one.
void VariableScreen::estimate(const Index* variables, Index count, ByteCopy::Estimate* out) const {
  std::fill_n(out, count, ByteCopy::Estimate{0, 0});
  ByteCopy::Estimate part[ByteCopy::kBatch];
  for (Index k = 0; k < design().responses(); ++k) {
    estimate_for(k, variables, count, part);
    for (Index i = 0; i < count; ++i) {
      out[i].value += square(part[i].value);
      out[i].error += square(part[i].error);
    }
  }
  for (Index i = 0; i < count; ++i) out[i] = {std::sqrt(out[i].value), std::sqrt(out[i].error)};
}

void VariableScreen::compute_scores(const Columns& variables, Vector& score) {
  const Columns columns = columns_of(variables, design().responses());
  scatter(design().dots(columns, residual()), columns, score);
  record(variables, score);
}

void VariableScreen::record(const Columns& variables, const Vector& score) {
  const Index responses = design().responses();
  for (const Index j : variables) {
    const double* const own = &score[j * responses];
    set_bound(j, std::sqrt(std::inner_product(own, own + responses, own, 0.0)));
  }
}

}  // namespace sievepath
