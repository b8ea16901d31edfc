#include "solver/newton/face.h"

namespace sievepath {

Face::Face(const Problem& problem, const GramCache& gram)
    : penalty_(*problem.separable()),
      runtime_(problem.design.runtime()),
      gram_(gram),
      standing_(problem.design.cols(), Standing::kOutside) {}

bool Face::faithful(double lambda) const {
  const bool ridged = penalty_.spec().alpha < 1;
  return std::all_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    return entry.piece >= 0 && (!ridged || entry.lambda == lambda);
  });
}

void Face::admit(const Columns& candidates, const Vector& beta, double lambda, Weak weak) {
  constexpr Index kBatch = 4 * kTileRows;
  for (Index first = 0; first < length(candidates); first += kBatch) {
    runtime_.poll();
    const Index last = std::min(first + kBatch, length(candidates));
    admit_batch({candidates.begin() + first, candidates.begin() + last}, beta, lambda, weak);
  }
}

void Face::admit_batch(const Columns& batch, const Vector& beta, double lambda, Weak weak) {
  Matrix rows(length(batch), size() + length(batch));
  Array<int> pieces;
  for (Index i = 0; i < length(batch); ++i) {
    const Index j = batch[i];
    gram_.row(j, columns_, size(), rows[i]);
    gram_.row(j, batch, i + 1, rows[i] + size());
    const Piece piece = penalty_.piece(j, beta[j], lambda);
    // A rescaled penalty bends in step with the loss, so it takes the cache's curvature too.
    const double staleness = penalty_.rescaled() ? gram_.diagonal(j) / penalty_.stretch(j) : 1;
    rows[i][size() + i] += penalty_.ridge(j, lambda) + piece.curvature * staleness;
    pieces.push_back(piece.id);
  }
  // A weak pivot sends the Newton step far along the dependence, until a coefficient reaches zero:
  // this is how one column replaces another.
  const auto rule = [&](Index i, double pivot, double) {
    const double least = weak_pivot_ * std::max(gram_.diagonal(batch[i]), 1e-280);
    if (pivot > least) return pivot;
    if (weak == Weak::kRefuse) return 0.0;
    pieces[i] = -1;
    return std::max(std::abs(pivot), least / 1000);
  };
  for (const Index j : batch) standing_[j] = Standing::kRefused;
  for (const Index i : factor_.append(std::move(rows), rule)) {
    columns_.push_back(batch[i]);
    entries_.push_back({pieces[i], lambda});
    standing_[batch[i]] = Standing::kMember;
  }
}

void Face::erase(Index position) {
  standing_[columns_[position]] = Standing::kOutside;
  columns_.erase(columns_.begin() + position);
  entries_.erase(entries_.begin() + position);
  factor_.erase(position);
}

void Face::clear() {
  for (const Index j : columns_) standing_[j] = Standing::kOutside;
  columns_.clear();
  entries_.clear();
  factor_.clear();
}

void Face::match(const Columns& candidates, const Vector& beta, double lambda) {
  Columns outdated;
  for (Index i = size() - 1; i >= 0; --i) {
    const Index j = columns_[i];
    if (beta[j] == 0 || penalty_.pinned(j, beta[j], lambda) ||
        piece(i) != penalty_.piece(j, beta[j], lambda).id) {
      outdated.push_back(i);
    }
  }
  if (length(outdated) > 4 + size() / 8) {
    clear();
  } else {
    for (const Index i : outdated) erase(i);
  }
  Columns missing = candidates;
  keep_if(missing, [&](Index j) {
    return !contains(j) && beta[j] != 0 && !penalty_.pinned(j, beta[j], lambda);
  });
  // Bent pieces go last, where a change of piece is cheapest and a bad pivot does least harm.
  std::stable_partition(missing.begin(), missing.end(),
                        [&](Index j) { return penalty_.piece(j, beta[j], lambda).curvature == 0; });
  admit(missing, beta, lambda, Weak::kAdmit);
}

}  // namespace sievepath
