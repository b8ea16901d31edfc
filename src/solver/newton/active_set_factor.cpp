#include "solver/newton/active_set_factor.h"

#include "solver/constants.h"

namespace sievepath {
namespace {

// Columns appended at once: whole tiles of the matrix product.
constexpr Index kBatch = 4 * kTileRows;
// An altered pivot is at least the weak level over this: small, so that the step is long, but not
// zero.
constexpr double kLeastPivotDivisor = 1000;
// Erasing a column costs O(k^2) and factoring O(k^3). Past kBaseErasures + k / kActivePerErasure
// erasures, the factor is rebuilt.
constexpr Index kBaseErasures = 4, kActivePerErasure = 8;

}  // namespace

ActiveSetFactor::ActiveSetFactor(const Problem& problem, const GramCache& gram)
    : penalty_(*problem.separable()),
      rescaled_(problem.rescaled()),
      runtime_(problem.design.runtime()),
      gram_(gram),
      status_(problem.design.cols(), Status::kOutside) {}

bool ActiveSetFactor::is_exact(double lambda) const {
  const bool ridged = penalty_.spec().alpha < 1;
  return std::all_of(entries_.begin(), entries_.end(), [&](const Entry& entry) {
    return entry.piece >= 0 && (!ridged || entry.lambda == lambda);
  });
}

bool ActiveSetFactor::has_altered_pivot() const {
  return std::any_of(entries_.begin(), entries_.end(),
                     [](const Entry& entry) { return entry.piece < 0; });
}

void ActiveSetFactor::admit(const Columns& candidates, const Vector& beta, double lambda,
                            Weak weak) {
  for (Index first = 0; first < length(candidates); first += kBatch) {
    runtime_.poll();
    const Index last = std::min(first + kBatch, length(candidates));
    admit_batch({candidates.begin() + first, candidates.begin() + last}, beta, lambda, weak);
  }
}

void ActiveSetFactor::admit_batch(const Columns& batch, const Vector& beta, double lambda,
                                  Weak weak) {
  Matrix rows(length(batch), size() + length(batch));
  Array<int> pieces;
  for (Index i = 0; i < length(batch); ++i) {
    const Index j = batch[i];
    gram_.row(j, columns_, size(), rows[i]);
    gram_.row(j, batch, i + 1, rows[i] + size());
    const Piece piece = penalty_.piece(j, beta[j], lambda);
    // A rescaled penalty's curvature is proportional to the loss's, so it takes the cache's too.
    const double scaling = rescaled_ ? gram_.diagonal(j) / penalty_.rescaling_factor(j) : 1;
    rows[i][size() + i] += penalty_.ridge(j, lambda) + piece.curvature * scaling;
    pieces.push_back(piece.id);
  }
  // A weak pivot sends the Newton step far along the dependence, until a coefficient reaches zero:
  // this is how one column replaces another.
  const auto rule = [&](Index i, double pivot, double) {
    const double least = weak_pivot_ * std::max(gram_.diagonal(batch[i]), kLeastCurvature);
    if (pivot > least) return pivot;
    if (weak == Weak::kRefuse) return 0.0;
    pieces[i] = -1;
    return std::max(std::abs(pivot), least / kLeastPivotDivisor);
  };
  for (const Index j : batch) status_[j] = Status::kRefused;
  for (const Index i : factor_.append(std::move(rows), rule)) {
    columns_.push_back(batch[i]);
    entries_.push_back({pieces[i], lambda});
    status_[batch[i]] = Status::kMember;
  }
}

void ActiveSetFactor::erase(const Columns& positions) {
  for (const Index i : positions) status_[columns_[i]] = Status::kOutside;
  erase_at(positions, columns_);
  erase_at(positions, entries_);
  factor_.erase_all(positions);
}

void ActiveSetFactor::clear() {
  for (const Index j : columns_) status_[j] = Status::kOutside;
  columns_.clear();
  entries_.clear();
  factor_.clear();
}

void ActiveSetFactor::match(const Columns& candidates, const Vector& beta, double lambda) {
  Columns outdated;
  for (Index i = 0; i < size(); ++i) {
    const Index j = columns_[i];
    if (beta[j] == 0 || penalty_.at_breakpoint(j, beta[j], lambda) ||
        piece(i) != penalty_.piece(j, beta[j], lambda).id) {
      outdated.push_back(i);
    }
  }
  if (length(outdated) > kBaseErasures + size() / kActivePerErasure) {
    clear();
  } else {
    erase(outdated);
  }
  Columns missing = candidates;
  keep_if(missing, [&](Index j) {
    return !contains(j) && beta[j] != 0 && !penalty_.at_breakpoint(j, beta[j], lambda);
  });
  // Curved pieces go last, where a change of piece is cheapest and a bad pivot does least harm.
  std::stable_partition(missing.begin(), missing.end(),
                        [&](Index j) { return penalty_.piece(j, beta[j], lambda).curvature == 0; });
  admit(missing, beta, lambda, Weak::kAdmit);
}

}  // namespace sievepath
