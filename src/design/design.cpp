#include "design/design.h"

#include "design/dense_design.h"
#include "design/sparse_design.h"

namespace sievepath {

std::unique_ptr<Design> make_design(const Data& data, const Vector& weights, ScalingOptions options,
                                    const Runtime& runtime, ByteCopy* bytes) {
  if (data.sparse()) {
    return std::make_unique<SparseDesign>(data, measure_sparse(data, weights, options), runtime);
  }
  return std::make_unique<DenseDesign>(data, measure_dense(data, weights, options, runtime, bytes),
                                       runtime);
}

}  // namespace sievepath
