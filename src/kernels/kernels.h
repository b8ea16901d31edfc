// The hot loops, as a table of functions chosen at run time.
#pragma once

#include <cstdint>

#include "core/machine.h"

#if defined(__x86_64__) && !defined(_WIN32)  // GCC misaligns AVX values on the Windows stack
#define SIEVEPATH_HAS_AVX2 1
#endif

namespace sievepath {

// A tile of a cross-product is kTileRows by kTileColumns: it fills 16 vector registers.
constexpr Index kTileRows = 3;
constexpr Index kTileColumns = 4;
// The 8-bit columns, and the 16-bit vector that they meet, are padded with zeros to this multiple.
constexpr Index kBytePadding = 16;
constexpr int kByteLimit = 127;
constexpr int kShortLimit = 16383;
// Rows whose products are sure to fit a 32-bit sum.
constexpr Index kByteRun = 1024;
// Dense or sparse vectors that are stored side by side.
constexpr Index kInterleave = 8;

// Columns x[k] - center[k], each of `rows` values.
template <class T>
struct Panel {
  Index rows;
  Index count;
  const T* const* x;
  const T* center;  // null for none
};

struct SparseVector {
  Index count;
  const int* row;
  const double* value;  // null if every value is 1
};

// Sparse vectors in slices of kInterleave lanes. Slice s has entries [start[s], start[s + 1]),
// which go round its lanes in turn.
struct Slices {
  Index count;
  const Index* start;
  const int* row;
  const double* value;
};

struct Moments {
  double first, second;  // weighted sums of x - shift and of its square
  double low, high;      // range of x - shift
};

// Between two fits: the largest change in the predictor, and its product with the fall in residual.
struct Gap {
  double longest, energy;
};

// One value for each row.
struct Observations {
  Index count;
  const double* y;
  const double* weight;
  const double* eta;
};

// bound[j] becomes carry * bound[j] + drift * norm[j], and is compared with level * floor[j].
struct BoundUpdate {
  double carry, drift, level;
  const double* norm;
  const double* floor;
};

template <class T>
struct PanelKernels {
  // out[k] = sum_i column_k[i] * v[i]
  void (*dots)(const Panel<T>& panel, const T* v, double* out);
  // out[k] = sum_i column_k[i]^2 * w[i]
  void (*squares)(const Panel<T>& panel, const T* w, double* out);
  // out += sum_k coef[k] * column_k
  void (*combine)(const Panel<T>& panel, const T* coef, T* out);
  // out = (x - center) * scale, times w unless that is null
  void (*pack)(Index n, const T* x, T center, T scale, const T* w, T* out);
  // out[r * kTileColumns + c] = a[r] . b[c]
  void (*tile)(Index n, const T* const* a, const T* const* b, double* out);
};

struct Kernels {
  PanelKernels<double> doubles;
  PanelKernels<float> floats;

  double (*dot)(Index n, const double* a, const double* b);
  double (*sum)(Index n, const double* x);
  double (*max_abs)(Index n, const double* x);  // NaN if any entry is
  void (*axpy)(Index n, double a, const double* x, double* y);
  // y += a * w * (x - center)
  void (*weighted_axpy)(Index n, double a, const double* w, const double* x, double center,
                        double* y);
  void (*narrow)(Index n, const double* x, double center, double scale, float* out);
  void (*add_widened)(Index n, double a, const float* x, double* y);
  Moments (*moments)(Index n, const double* x, double shift, const double* w);
  Gap (*gap)(Index n, const double* eta0, const double* eta1, const double* r0, const double* r1);

  double (*sparse_dot)(const SparseVector& x, const double* v);
  void (*sparse_axpy)(const SparseVector& x, double a, double* y);
  // Dot products with kInterleave vectors stored row by row.
  void (*sparse_dots)(const SparseVector& x, const double* interleaved, double* out);
  // The product of each lane with v.
  void (*sliced_dots)(const Slices& x, const double* v, double* out);

  // Solve in place with a lower triangle packed by rows, or with its transpose.
  void (*forward)(Index n, const double* triangle, double* x);
  void (*backward)(Index n, const double* triangle, double* x);

  // residual = w (y - mu), curvature = w var(mu)
  void (*logistic)(const Observations& rows, double* residual, double* curvature);
  void (*exponential)(const Observations& rows, double* residual, double* curvature);
  // sum_i w (log(1 + exp(eta)) - y eta)
  double (*logistic_loss)(const Observations& rows);

  // Rounds (x - center) * scale to bytes and returns the sum of squared rounding errors.
  double (*quantize)(Index n, const double* x, double center, double scale, std::int8_t* out);
  // out[k] = column which[k] of `bytes` times v
  void (*byte_dots)(Index stride, const std::int8_t* bytes, const Index* which, Index count,
                    const std::int16_t* v, double* out);
  // Lists the positions in [begin, end) that are left above their level, and returns how many.
  Index (*inflate)(Index begin, Index end, const BoundUpdate& update, double* bound, Index* above);
};

enum class KernelChoice { kFastest, kPortable };

const Kernels& portable_kernels();
const Kernels& avx2_kernels();

// The table in use. It is set once, before a computation starts its threads.
const Kernels& kernels();
void select_kernels(KernelChoice choice);

}  // namespace sievepath
