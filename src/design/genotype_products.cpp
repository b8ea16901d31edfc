#include "design/genotype_products.h"

#include "linalg/dense.h"

namespace sievepath {
namespace {

using Digits = std::array<SmallIntegers, kDigits>;

// Leaves v with what its digits lack.
Digits digits_of(Vector& v) { return {SmallIntegers::taken_from(v), SmallIntegers::taken_from(v)}; }

DigitVectors vectors_of(const Digits& second, const Digits& missing, bool complete) {
  return {{second[0].data(), second[1].data()},
          {complete ? nullptr : missing[0].data(), complete ? nullptr : missing[1].data()}};
}

// Transposes four bytes of four codes each.
std::uint32_t transposed(std::uint32_t codes) {
  std::uint32_t moved = (codes ^ codes >> 6) & 0x00cc00ccU;
  codes ^= moved ^ moved << 6;
  moved = (codes ^ codes >> 12) & 0x0000f0f0U;
  return codes ^ moved ^ moved << 12;
}

}  // namespace

GenotypeProducts::GenotypeProducts(Index rows, const Scaling& scaling, const Runtime& runtime)
    : rows_(rows), scaling_(scaling), runtime_(runtime), slot_(scaling.norm.size(), -1) {}

void GenotypeProducts::hold(Columns columns, StoredColumns stored) {
  constexpr Index kSpareDivisor = 3;  // a new copy has room for a third more columns
  columns_ = std::move(columns);
  stored_ = std::move(stored);
  complete_ = std::all_of(stored_.begin(), stored_.end(), [](const auto& x) { return x.complete; });
  Columns added = sequence(length(columns_));
  keep_if(added, [&](Index k) { return slot_[columns_[k]] < 0; });
  if (slots_ + length(added) > stride_ * kGenotypesPerByte) {
    added = sequence(length(columns_));
    std::fill(slot_.begin(), slot_.end(), -1);
    slots_ = 0;
    stride_ = round_up((length(added) + length(added) / kSpareDivisor) / kGenotypesPerByte + 1,
                       kCacheLine);
    by_rows_ = std::vector<std::uint8_t>();
    by_rows_.resize(stride_ * round_up(rows_, kGenotypesPerByte));
  }
  for (Index k = 0; k < length(added); ++k)
    slot_[columns_[added[k]]] = static_cast<int>(slots_ + k);
  add_by_rows(gather(stored_, added));
}

void GenotypeProducts::add_by_rows(const StoredColumns& added) {
  constexpr Index kBytes = 64;  // of each column at a time, so that their rows stay in cache
  const Index count = length(added);
  runtime_.for_chunks(
      stored_bytes(Encoding::kGenotypes, rows_), kBytes, [&](Index begin, Index end) {
        for (Index first = 0; first < count; first += kGenotypesPerByte) {
          const std::uint8_t* x[kGenotypesPerByte];
          for (Index c = 0; c < kGenotypesPerByte; ++c)
            x[c] = added[std::min(first + c, count - 1)].bytes();
          std::uint8_t* to =
              &by_rows_[begin * kGenotypesPerByte * stride_ + (slots_ + first) / kGenotypesPerByte];
          for (Index b = begin; b < end; ++b) {
            const std::uint32_t codes =
                transposed(x[0][b] | x[1][b] << 8 | x[2][b] << 16 | std::uint32_t{x[3][b]} << 24);
            for (Index r = 0; r < kGenotypesPerByte; ++r, to += stride_)
              *to = static_cast<std::uint8_t>(codes >> 8 * r);
          }
        }
      });
  slots_ += round_up(count, kGenotypesPerByte);
}

template <class Line, class Visit>
void GenotypeProducts::sum_lines(Index count, Index entries, Line at, const DigitVectors& q,
                                 Visit visit) const {
  constexpr Index kLines = 256;
  runtime_.for_chunks(count, kLines, [&](Index begin, Index end) {
    const std::uint8_t* lines[kLines];
    CodeSums sums[kDigits * kLines];
    for (Index first = begin; first < end; first += kLines) {
      const Index some = std::min(kLines, end - first);
      for (Index k = 0; k < some; ++k) lines[k] = at(first + k);
      compact_kernels().digit_sums(stored_bytes(Encoding::kGenotypes, entries), lines, some, q,
                                   sums);
      for (Index k = 0; k < some; ++k) visit(first + k, &sums[kDigits * k]);
    }
  });
}

// A column is its level at code 0, plus or minus its count of the second allele, plus a constant
// where it is missing. The constants take the rounded coefficients, so that centring still cancels.
void GenotypeProducts::combine(const Vector& coef, Vector& out) const {
  Vector slope(slots_), where_missing(slots_);
  for (Index k = 0; k < length(columns_); ++k) {
    slope[slot_[columns_[k]]] =
        (stored_[k].swapped() ? 1 : -1) * coef[k] * scaling_.factor[columns_[k]];
  }
  Vector lost = slope;
  const Digits digits = digits_of(lost);
  double constant = 0;
  for (Index k = 0; k < length(columns_); ++k) {
    const Index j = columns_[k], slot = slot_[j];
    const double rounded = (stored_[k].swapped() ? 1 : -1) * (slope[slot] - lost[slot]);
    const CodedColumn z = stored_[k].centred(scaling_.center[j], scaling_.mean[j]);
    constant += rounded * z.level[0];
    where_missing[slot] = stored_[k].complete ? 0 : rounded * (z.level[kMissingCode] - z.level[0]);
  }
  add_constant(constant, out);
  const auto row = [&](Index i) { return &by_rows_[i * stride_]; };
  const Digits missing = digits_of(where_missing);
  sum_lines(rows_, slots_, row, vectors_of(digits, missing, complete_),
            [&](Index i, const CodeSums* sums) {
              for (int d = 0; d < kDigits; ++d) {
                out[i] += digits[d].step() * static_cast<double>(sums[d].second) +
                          missing[d].step() * static_cast<double>(sums[d].missing);
              }
            });
}

Vector GenotypeProducts::dots(Vector v) const {
  Vector out(columns_.size());
  const Digits digits = digits_of(v);
  const auto column = [&](Index k) { return stored_[k].bytes(); };
  sum_lines(length(columns_), rows_, column, vectors_of(digits, digits, complete_),
            [&](Index k, const CodeSums* sums) {
              const Index j = columns_[k];
              for (int d = 0; d < kDigits; ++d) {
                out[k] += digits[d].product(sums[d], stored_[k].encoding, scaling_.center[j],
                                            scaling_.mean[j]);
              }
              out[k] *= scaling_.factor[j];
            });
  return out;
}

}  // namespace sievepath
