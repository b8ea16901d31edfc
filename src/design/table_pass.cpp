#include "design/table_pass.h"

namespace sievepath {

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

CellColumns TablePass::batch_from(Index first_lane) {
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
  return x;
}

// Those that are not swept.
Panel<double> TablePass::numbers_from(Index first, Index count) {
  for (Index k = 0; k < length(numbers_); ++k) start_[k] = basis_.values(numbers_[k]) + first;
  return {count, length(numbers_) - swept_numbers_, start_.data(), shift_.data()};
}

// Calls f(i, cell, entry) for the rows first + i of a lane without cells of its own.
template <class Function>
void TablePass::for_entries(const Lane& lane, Index first, Index count, Function f) const {
  const Index t = lane.bundle->members[0].term;
  const int* const cell = basis_.table().terms[t].code + first;
  const double* const x = basis_.values(t);
  for (Index i = 0; i < count; ++i) f(i, cell[i], x ? x[first + i] : 1);
}

void TablePass::add_rest(Index first, Index count, double* out) {
  if (constant_ != 0) kernels().doubles.pack(count, out, -constant_, 1, nullptr, out);
  kernels().doubles.combine(numbers_from(first, count), coef_.data(), out);
  for (Index l = kSweptCodes; l < length(narrow_); l += kSweptCodes) {
    CellColumns x = batch_from(l);
    kernels().sweep_cells(x, {first, count, true, false, out, nullptr, out});
  }
  for (const Lane& lane : others_) {
    for_entries(lane, first, count, [&](Index i, int c, double x) { out[i] += lane.coef[c] * x; });
  }
}

void TablePass::collect_rest(Index first, Index count, const double* v) {
  const Panel<double> numbers = numbers_from(first, count);
  kernels().doubles.dots(numbers, v, part_.data());
  kernels().axpy(numbers.count, 1, part_.data(), sums_.data());
  for (Index l = kSweptCodes; l < length(narrow_); l += kSweptCodes) {
    CellColumns x = batch_from(l);
    kernels().sweep_cells(x, {first, count, false, true, v, nullptr, nullptr});
  }
  for (Lane& lane : others_) {
    for_entries(lane, first, count, [&](Index i, int c, double x) { lane.sums[c] += v[i] * x; });
  }
}

// One loop serves the first lanes and a few numbers. Any others are added before it and collected
// after it, on a stretch of rows so short that the processor goes on fetching every stream.
void TablePass::run(const Sweep& job) {
  constexpr Index kStretch = 256;
  CellColumns x = batch_from(0);
  const bool has_rest = constant_ != 0 || length(narrow_) > kSweptCodes || !others_.empty() ||
                        length(numbers_) > swept_numbers_;
  if (!has_rest) total_ += kernels().sweep_cells(x, job);
  double buffer[kStretch];
  for (Index i = 0; has_rest && i < job.count; i += kStretch) {
    Sweep part = job;
    part.first += i;
    part.count = std::min(kStretch, job.count - i);
    if (job.in) part.in += i;
    if (job.weight) part.weight += i;
    if (job.adds) {
      job.in ? std::copy_n(part.in, part.count, buffer) : std::fill_n(buffer, part.count, 0.0);
      add_rest(part.first, part.count, buffer);
      part.in = buffer;
      part.out = job.out ? job.out + i : buffer;
    }
    total_ += kernels().sweep_cells(x, part);
    if (job.collects) collect_rest(part.first, part.count, job.adds ? part.out : part.in);
  }
  for (int k = 0; k < x.numbers; ++k) sums_[k] += x.number_sums[k];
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
