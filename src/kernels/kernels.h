// The hot loops, as a table of functions chosen at run time. Each is written once, and compiled
// for every instruction set. Arrays need no alignment, and have n items unless a comment says
// otherwise.
#pragma once

#include <cstdint>

#include "core/machine.h"

#ifdef __x86_64__
#define SIEVEPATH_HAS_AVX2 1
#endif
#if defined(__x86_64__) && !defined(_WIN32)
#define SIEVEPATH_HAS_AVX512 1
#endif

namespace sievepath {

// A tile of a cross-product is kTileRows by kTileColumns: it fills 16 vector registers.
constexpr Index kTileRows = 3;
constexpr Index kTileColumns = 4;
// The 8-bit columns, and the 16-bit vector that they meet, are padded with zeros to this multiple.
constexpr Index kBytePadding = 16;
// The largest magnitudes of their entries. The second leaves room for kByteRun products in a sum.
constexpr int kByteLimit = 127;
constexpr int kShortLimit = 16383;
// Rows whose products are sure to fit a 32-bit sum: 1024 * 127 * 16383 < 2^31.
constexpr Index kByteRun = 1024;
// The number of vectors whose entries are interleaved in memory: one cache line of doubles.
constexpr Index kInterleave = 8;

// The columns to give combine_several() at once: it reads them all side by side, and the processor
// prefetches only so many streams.
constexpr Index kSeveralBatch = 24;

// Columns x[k] - center[k], each of `rows` values.
template <class T>
struct Panel {
  Index rows;
  Index count;
  const T* const* x;
  const T* center;  // null for none
};

// A view of `count` non-zeros and their rows.
struct SparseVector {
  Index count;
  const int* row;
  const double* value;  // null if every value is 1
};

// Sparse vectors in `count` slices of kInterleave vectors each. Slice s has the entries
// [start[s], start[s + 1]), and entry e belongs to its vector e % kInterleave.
struct Slices {
  Index count;
  const Index* start;
  const std::uint16_t* short_row;  // if not null, it stands in for `row`
  const int* row;
  const double* value;  // null if every value is 1
  const int* target;    // by vector: where its product goes
};

// The codes and the numbers of a table that one loop over its rows serves.
constexpr int kSweptCodes = 4, kSweptNumbers = 2;

// Row i has a 1 in the column cell[k][i] of each code, and number[k][i] - center[k] in those of the
// numbers. The cells are followed by kInterleave zeros.
struct CellColumns {
  int codes, numbers;
  const std::uint16_t* cell[kSweptCodes];
  const double* coef[kSweptCodes];  // by cell
  double* sums[kSweptCodes];
  const double* number[kSweptNumbers];
  double center[kSweptNumbers], number_coef[kSweptNumbers], number_sums[kSweptNumbers];
};

// out = in + X coef; sums += X' in; sums += X' (in * X coef).
enum class Sweep { kAdd, kCollect, kGram };

// `count` rows from `first`, which is where the arrays begin.
struct SweptRows {
  Index first, count;
  const double* in;
  double* out;
};

struct Moments {
  double first, second;  // weighted sums of x - shift and of its square
  double low, high;      // range of x - shift and 0, over all rows whatever their weight
};

// The difference between two linear predictors, eta0 and eta1, whose residuals are r0 and r1.
struct PredictorChange {
  double largest;        // max |eta1 - eta0|
  double inner_product;  // (eta1 - eta0)' (r0 - r1)
};

// Weighted sums of squares and products of a vector u and its change d.
struct ChangeMoments {
  double uu, ud, dd;
};

// The response, weight and linear predictor of `count` rows.
struct Observations {
  Index count;
  const double* y;
  const double* weight;
  const double* eta;
};

// bound[j] becomes carry * bound[j] + drift * norm[j], and is compared with level * unit[j].
struct BoundUpdate {
  double carry, drift, level;
  const double* norm;
  const double* unit;
};

// A penalty level[i] |x[i]| on each of `count` coefficients, which lie within limits. A coefficient
// is pinned if it is at a limit or at a penalized zero.
struct L1Terms {
  Index count;
  const double *level, *lower, *upper;
};

struct DescentInput {
  const double *x, *score;  // the score is minus the gradient of the smooth part
  const double *inverse_diagonal, *inverse_threshold;
  double entry;  // a pinned coefficient with a smaller violation stays so
};

struct DescentVectors {
  double* descent;    // minus the least subgradient; it replaces the last one
  double* scaled;     // that times inverse_diagonal, for the coefficients that may move
  double* direction;  // the last direction, which is zeroed where a coefficient is pinned
};

struct DescentSums {
  double squared, with_last;  // `scaled` times the descent, and times the last one
  double along;               // the descent times `direction`
  double free, pinned;        // the largest violations
};

// The kernels that exist in both precisions.
template <class T>
struct PanelKernels {
  // out[k] = sum_i column_k[i] * v[i]
  void (*dots)(const Panel<T>& panel, const T* v, double* out);
  // out[k] = sum_i column_k[i]^2 * w[i]. The panel's center must not be null.
  void (*squares)(const Panel<T>& panel, const T* w, double* out);
  // out += sum_k coef[k] * column_k
  void (*combine)(const Panel<T>& panel, const T* coef, T* out);
  // For r < count: out[r * stride + i] += sum_k coef[k * count + r] * column_k[i]
  void (*combine_several)(const Panel<T>& panel, const T* coef, Index count, T* out, Index stride);
  // For r < count: out[k * count + r] += sum_i column_k[i] * v[r * stride + i]
  void (*dots_several)(const Panel<T>& panel, const T* v, Index stride, Index count, double* out);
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
  // out = (x - center) * scale, rounded to single precision
  void (*narrow)(Index n, const double* x, double center, double scale, float* out);
  // y += a * x
  void (*add_widened)(Index n, double a, const float* x, double* y);
  Moments (*moments)(Index n, const double* x, double shift, const double* w);
  // Those of the change from u to v. Then u is set to v.
  ChangeMoments (*replace_and_compare)(Index n, const double* w, const double* v, double* u);
  PredictorChange (*predictor_change)(Index n, const double* eta0, const double* eta1,
                                      const double* r0, const double* r1);

  double (*sparse_dot)(const SparseVector& x, const double* v);
  void (*sparse_axpy)(const SparseVector& x, double a, double* y);
  // out[k] = x' v_k for kInterleave dense vectors, where v_k[i] is interleaved[i * kInterleave + k]
  void (*sparse_dots)(const SparseVector& x, const double* interleaved, double* out);
  // v_k += a[k] * x, for kInterleave vectors laid out in the same way
  void (*sparse_axpys)(const SparseVector& x, const double* a, double* interleaved);
  // Adds the product of v with each vector to its target in `out`.
  void (*sliced_dots)(const Slices& x, const double* v, double* out);
  // By Sweep. Those that collect a vector return its sum.
  double (*sweep_cells[3])(CellColumns& x, SweptRows rows);

  DescentSums (*steepest_descent)(const L1Terms& terms, const DescentInput& in,
                                  const DescentVectors& out);
  // to = x + size * direction, stopped at any limit or penalized zero. True if any was stopped.
  bool (*step_in_orthant)(const L1Terms& terms, const double* x, double size,
                          const double* direction, double* to);

  // Solve in place with a lower triangle packed by rows, or with its transpose.
  void (*forward)(Index n, const double* triangle, double* x);
  void (*backward)(Index n, const double* triangle, double* x);

  // Replaces x by exp(x), with x held between -300 and 300.
  void (*exp)(Index n, double* x);
  // x = log(1 + exp(x))
  void (*softplus)(Index n, double* x);
  // residual = w (y - mu), curvature = w var(mu), for the gaussian, binomial and Poisson family
  void (*identity)(const Observations& rows, double* residual, double* curvature);
  void (*logistic)(const Observations& rows, double* residual, double* curvature);
  void (*exponential)(const Observations& rows, double* residual, double* curvature);
  void (*huber)(const Observations& rows, double delta, double* residual, double* curvature);
  // sum_i w (y - eta)^2 / 2
  double (*squared_loss)(const Observations& rows);
  // sum_i w (log(1 + exp(eta)) - y eta)
  double (*logistic_loss)(const Observations& rows);
  double (*poisson_loss)(const Observations& rows, const double* log_y, double rate);
  void (*tweedie)(const Observations& rows, double down, double* residual, double* curvature);

  // Rounds (x - center) * scale, which must lie within kByteLimit, to bytes. Pads `out` with zeros
  // to a multiple of kBytePadding, and returns the sum of squared rounding errors.
  double (*quantize)(Index n, const double* x, double center, double scale, std::int8_t* out);
  // out[k] = column which[k] of `bytes` times v, exactly. `stride` is the padded length of both.
  void (*byte_dots)(Index stride, const std::int8_t* bytes, const Index* which, Index count,
                    const std::int16_t* v, double* out);
  // Applies `update` to bound[begin, end). Writes the positions whose bound then exceeds its
  // threshold to `above`, in order, and returns their number.
  Index (*update_bounds)(Index begin, Index end, const BoundUpdate& update, double* bound,
                         Index* above);
};

// kAvx2 is the fastest without AVX-512.
enum class KernelChoice { kFastest, kAvx2, kPortable };

const Kernels& portable_kernels();
const Kernels& avx2_kernels();    // only with SIEVEPATH_HAS_AVX2, on a processor that has it
const Kernels& avx512_kernels();  // likewise

// The table in use. It is set once, before a computation starts its threads.
const Kernels& kernels();
void select_kernels(KernelChoice choice);

}  // namespace sievepath
