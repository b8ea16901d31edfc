#include "design/table_pass.h"

namespace sievepath {
namespace {

// So few rows that the processor goes on fetching each stream while the others are worked on.
constexpr Index kStretch = 256;

}  // namespace

TablePass::TablePass(const TableBasis& basis, const Columns& terms) : basis_(basis) {
  const TableLayout& layout = basis.layout();
  std::vector<char> taken(layout.bundles().size());
  for (const Index t : terms) {
    const Index b = layout.bundle_of(t);
    if (b < 0) {
      numbers_.push_back(t);
      shift_.push_back(basis.shift(t));
    } else if (!std::exchange(taken[b], true)) {
      const TableLayout::Bundle& bundle = layout.bundles()[b];
      (bundle.cell.empty() ? others_ : narrow_).push_back({&bundle, {}, Vector(bundle.cells)});
    }
  }
  swept_numbers_ = length(numbers_) <= kSweptNumbers ? length(numbers_) : 0;
  start_.resize(numbers_.size());
  coef_ = sums_ = part_ = Vector(numbers_.size());
}

// The first narrow lane takes the constant.
void TablePass::set(const Vector& coef, double constant) {
  const TableLayout& layout = basis_.layout();
  constant_ = constant;
  for (Array<Lane>* lanes : {&narrow_, &others_}) {
    for (Lane& lane : *lanes) {
      lane.coef.assign(lane.bundle->cells, lanes == &narrow_ ? std::exchange(constant_, 0) : 0);
      for (const auto& [term, level] : lane.bundle->members) {
        const double* const own = &coef[layout.first_level(term)];
        for (Index c = 0; c < length(level); ++c) lane.coef[c] += own[level[c]];
      }
    }
  }
  for (Index k = 0; k < length(numbers_); ++k) coef_[k] = coef[layout.first_level(numbers_[k])];
}

// One loop over some narrow lanes.
double TablePass::sweep(Sweep kind, Index first_lane, SweptRows rows) {
  CellColumns x{};
  for (; x.codes < kSweptCodes && first_lane + x.codes < length(narrow_); ++x.codes) {
    Lane& lane = narrow_[first_lane + x.codes];
    x.cell[x.codes] = lane.bundle->cell.data();
    x.coef[x.codes] = lane.coef.data();
    x.sums[x.codes] = lane.sums.data();
  }
  for (; first_lane == 0 && x.numbers < swept_numbers_; ++x.numbers) {
    x.number[x.numbers] = basis_.values(numbers_[x.numbers]);
    x.center[x.numbers] = shift_[x.numbers];
    x.number_coef[x.numbers] = coef_[x.numbers];
  }
  const double total = kernels().sweep_cells[static_cast<int>(kind)](x, rows);
  for (int k = 0; k < x.numbers; ++k) sums_[k] += x.number_sums[k];
  return total;
}

// Those that are not swept.
Panel<double> TablePass::numbers_from(SweptRows rows) {
  const Index count = length(numbers_) - swept_numbers_;
  for (Index k = 0; k < count; ++k) start_[k] = basis_.values(numbers_[k]) + rows.first;
  return {rows.count, count, start_.data(), shift_.data()};
}

// Calls f(i, cell, entry) for each of the rows, in a lane without cells of its own.
template <class Function>
void TablePass::for_entries(const Lane& lane, SweptRows rows, Function f) const {
  const Index t = lane.bundle->members[0].term;
  const int* const cell = basis_.table().terms[t].code + rows.first;
  const double* const x = basis_.values(t);
  for (Index i = 0; i < rows.count; ++i) f(i, cell[i], x ? x[rows.first + i] : 1);
}

void TablePass::add(SweptRows rows) {
  double* const out = rows.out;
  sweep(Sweep::kAdd, 0, rows);
  rows.in = out;
  for (Index l = kSweptCodes; l < length(narrow_); l += kSweptCodes) sweep(Sweep::kAdd, l, rows);
  if (constant_ != 0) kernels().doubles.pack(rows.count, out, -constant_, 1, nullptr, out);
  kernels().doubles.combine(numbers_from(rows), coef_.data(), out);
  for (const Lane& lane : others_) {
    for_entries(lane, rows, [&](Index i, int c, double x) { out[i] += lane.coef[c] * x; });
  }
}

void TablePass::collect(SweptRows rows) {
  total_ += sweep(Sweep::kCollect, 0, rows);
  for (Index l = kSweptCodes; l < length(narrow_); l += kSweptCodes) {
    sweep(Sweep::kCollect, l, rows);
  }
  const Panel<double> numbers = numbers_from(rows);
  kernels().doubles.dots(numbers, rows.in, part_.data());
  kernels().axpy(numbers.count, 1, part_.data(), sums_.data());
  for (Lane& lane : others_) {
    for_entries(lane, rows, [&](Index i, int c, double x) { lane.sums[c] += rows.in[i] * x; });
  }
}

bool TablePass::takes_one_loop() const {
  return constant_ == 0 && length(narrow_) <= kSweptCodes && others_.empty() &&
         length(numbers_) == swept_numbers_;
}

// Calls f(first, count) for each stretch of rows.
template <class Function>
void TablePass::for_stretches(Function f) {
  const Index rows = basis_.table().rows, stretch = takes_one_loop() ? rows : kStretch;
  for (Index first = 0; first < rows; first += stretch) f(first, std::min(stretch, rows - first));
}

void TablePass::add(const Vector& base, Vector& out) {
  out.resize(base.size());
  for_stretches([&](Index first, Index count) { add({first, count, &base[first], &out[first]}); });
}

void TablePass::collect(const Vector& v) {
  for_stretches([&](Index first, Index count) { collect({first, count, &v[first], nullptr}); });
}

void TablePass::collect_weighted(const Vector& w) {
  if (takes_one_loop()) {
    total_ += sweep(Sweep::kGram, 0, {0, length(w), w.data(), nullptr});
    return;
  }
  const double zeros[kStretch] = {};
  double v[kStretch];
  for_stretches([&](Index first, Index count) {
    add({first, count, zeros, v});
    kernels().doubles.pack(count, v, 0, 1, &w[first], v);
    collect({first, count, v, nullptr});
  });
}

Vector TablePass::sums() const {
  const TableLayout& layout = basis_.layout();
  Vector all(layout.levels());
  for (const Array<Lane>* lanes : {&narrow_, &others_}) {
    for (const Lane& lane : *lanes) {
      for (const auto& [term, level] : lane.bundle->members) {
        double* const own = &all[layout.first_level(term)];
        for (Index c = 0; c < length(level); ++c) own[level[c]] += lane.sums[c];
      }
    }
  }
  for (Index k = 0; k < length(numbers_); ++k) all[layout.first_level(numbers_[k])] = sums_[k];
  return all;
}

}  // namespace sievepath
