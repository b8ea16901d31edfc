#include "fit/group_bases.h"

#include <map>
#include <stdexcept>
#include <utility>

#include "design/stacked.h"
#include "design/table_design.h"
#include "design/table_source.h"

namespace sievepath {
namespace {

// Replaces `vectors` by an orthonormal basis, by the Gram-Schmidt process, and returns in row a the
// coordinates of vector a. A vector adds nothing to the basis if at most `tolerance` of its length
// lies outside the span of those before it.
Matrix gram_schmidt(std::vector<Vector>& vectors, double tolerance, const Runtime& runtime) {
  constexpr double kSafeShare = 0.5;  // a pass that leaves less of the length is repeated once
  const Index count = length(vectors);
  Matrix found(count, count);
  Index rank = 0;
  for (Index a = 0; a < count; ++a) {
    runtime.poll();
    Vector& v = vectors[a];
    const double whole = norm(v);
    double left = whole;
    for (int pass = 0; rank > 0 && (pass == 0 || (pass == 1 && left < kSafeShare * whole));
         ++pass) {
      for (Index i = 0; i < rank; ++i) {
        const double along = dot(vectors[i], v);
        axpy(-along, vectors[i], v);
        found[a][i] += along;
      }
      left = norm(v);
    }
    if (!(left > tolerance * whole)) continue;
    scale(1 / left, v);
    found[a][rank] = left;
    std::swap(vectors[rank++], v);
  }
  vectors.resize(rank);
  Matrix coordinates(count, rank);
  for (Index a = 0; a < count; ++a) std::copy_n(found[a], rank, coordinates[a]);
  return coordinates;
}

// The left inverse M of `loadings` whose rows, times `norms`, are shortest. If L V is the transpose
// of the loadings over the norms, V having orthonormal rows, then M times the norms is L'^-1 V.
Matrix shortest_inverse(const Matrix& loadings, const Vector& norms, const Runtime& runtime) {
  const Index count = loadings.rows(), rank = loadings.cols();
  std::vector<Vector> rows(rank, Vector(count));
  for (Index i = 0; i < rank; ++i) {
    for (Index a = 0; a < count; ++a) rows[i][a] = loadings[a][i] / norms[a];
  }
  const Matrix lower = gram_schmidt(rows, 0, runtime);
  Matrix inverse(rank, count);
  for (Index i = length(rows) - 1; i >= 0; --i) {
    for (Index later = i + 1; later < length(rows); ++later) {
      axpy(-lower[later][i], rows[later], rows[i]);
    }
    scale(1 / lower[i][i], rows[i]);
    for (Index a = 0; a < count; ++a) inverse[i][a] = rows[i][a] / norms[a];
  }
  return inverse;
}

// The rows of `matrix` times the first of `coef`.
Vector rows_combined(const Matrix& matrix, const Vector& coef) {
  Vector total(matrix.cols());
  for (Index a = 0; a < matrix.rows(); ++a) {
    kernels().axpy(matrix.cols(), coef[a], matrix[a], total.data());
  }
  return total;
}

// The term with codes of which all `members` are contrasts. Otherwise -1.
Index shared_factor(const Table& table, const Columns& members) {
  const Index t = table.columns[members[0]].term;
  const auto same = [&](Index j) { return table.columns[j].term == t; };
  return table.terms[t].code && std::all_of(members.begin(), members.end(), same) ? t : -1;
}

// A term's entries at each level have the inner products of two rows: their mean with the root of
// the level's weight, and their spread, which is orthogonal to the constant.
struct LevelRows {
  LevelRows() = default;
  LevelRows(const TableBasis& basis, Index t, const Vector& weights)
      : root(basis.table().terms[t].levels), mean(root), spread(root) {
    const int* const code = basis.table().terms[t].code;
    const double* const x = basis.values(t);
    for (Index i = 0; i < length(weights); ++i) {  // Welford's updates
      if (weights[i] == 0) continue;
      const int l = code[i];
      const double before = root[l], step = (x ? x[i] : 1) - mean[l];
      const double share = weights[i] / (root[l] += weights[i]);
      mean[l] += share * step;
      spread[l] += before * share * square(step);
    }
    for (Vector* squares : {&root, &spread}) {
      for (double& value : *squares) value = std::sqrt(value);
    }
  }

  Vector root, mean, spread;
};

// Reads the stored parts of some columns. Of a sparse design it keeps the rows where any is not
// zero. The other rows are all alike, so that one row with their total weight stands for them.
class GroupReader {
 public:
  GroupReader(const Design& design, const Vector& weights)
      : design_(design), weights_(weights), ones_(weights.size(), 1.0), roots_(weights) {
    for (double& root : roots_) root = std::sqrt(root);
  }

  void read(const Columns& members) {
    members_ = members;
    factor_ = -1;
    stored_.resize(members.size());
    for (Index a = 0; a < length(members); ++a) {
      stored_[a].assign(weights_.size(), 0);
      design_.add_stored(members[a], 1, ones_, stored_[a]);
      if (!centred()) add_constant(design_.constant(members[a]), stored_[a]);
    }
    if (design_.sparse()) drop_empty_rows();
  }

  // The same for the contrasts of one `factor`, whose levels take the place of the rows.
  void read_levels(const Columns& members, const TableBasis& basis, Index factor) {
    members_ = members;
    if (std::exchange(factor_, factor) != factor) levels_ = {basis, factor, weights_};
    stored_.assign(members.size(), Vector(levels_.root.size()));
    for (Index a = 0; a < length(members); ++a) {
      kernels().sparse_axpy(basis.table().contrasts(members[a]),
                            design_.scaling().factor[members[a]], stored_[a].data());
    }
  }

  // Empty for a dense design.
  const Columns& rows() const { return rows_; }

  // Vectors with the weighted inner products of the standardized columns.
  std::vector<Vector> weighted() const {
    if (factor_ >= 0) return weighted_levels();
    std::vector<Vector> columns = stored_;
    Vector roots = design_.sparse() ? gather(roots_, rows_) : roots_;
    roots.push_back(std::sqrt(other_weight_));
    for (Index a = 0; a < length(columns); ++a) {
      columns[a].push_back(0);
      if (centred()) add_constant(design_.constant(members_[a]), columns[a]);
      multiply(roots, columns[a]);
    }
    return columns;
  }

  Vector combination(const double* coef) const {
    Vector total(stored_[0].size());
    for (Index a = 0; a < length(stored_); ++a) axpy(coef[a], stored_[a], total);
    return total;
  }

 private:
  // If not, nothing will restore a column's constant, so it is stored with the rest.
  bool centred() const { return design_.scaling().options.intercept; }

  std::vector<Vector> weighted_levels() const {
    const bool has_spread = max_abs(levels_.spread) > 0;
    std::vector<Vector> columns;
    for (Index a = 0; a < length(stored_); ++a) {
      Vector& own = columns.emplace_back(product(levels_.mean, stored_[a]));
      add_constant(design_.constant(members_[a]), own);
      multiply(levels_.root, own);
      if (has_spread) append(own, product(levels_.spread, stored_[a]));
    }
    return columns;
  }

  void drop_empty_rows() {
    rows_.clear();
    other_weight_ = 0;
    for (Index i = 0; i < length(weights_); ++i) {
      if (std::any_of(stored_.begin(), stored_.end(), [&](const Vector& x) { return x[i] != 0; })) {
        rows_.push_back(i);
      } else {
        other_weight_ += weights_[i];
      }
    }
    for (Vector& column : stored_) column = gather(column, rows_);
  }

  const Design& design_;
  const Vector& weights_;
  Vector ones_, roots_;
  LevelRows levels_;
  Index factor_ = -1;
  Columns members_, rows_;
  std::vector<Vector> stored_;
  double other_weight_ = 0;
};

}  // namespace

// A basis is stored as the columns times `inverse`, and not as the process leaves it, so that it
// has the fitted values of the returned coefficients even where columns are nearly collinear.
GroupBases::GroupBases(std::unique_ptr<Design> original, const Vector& weights,
                       const PenaltySpec& penalty)
    : original_(std::move(original)) {
  constexpr Index kMostSmall = 32;  // dummies whose dense basis costs less than a copy of the codes
  const Design& design = original_->block();
  find_groups(penalty);
  choose_storage();
  std::vector<char> filled(group_of_.size());
  GroupReader reader(design, weights);
  for (Group& group : groups_) {
    const Index factor =
        table_ ? shared_factor(design.as_table()->basis()->table(), group.members) : -1;
    if (factor >= 0 && length(group.members) > kMostSmall &&
        DummyBasis::suits(design.as_table()->basis()->table(), group.members)) {
      group.dummies.emplace(*design.as_table(), group.members, weights, *table_);
      continue;
    }
    if (factor >= 0) {
      reader.read_levels(group.members, *design.as_table()->basis(), factor);
    } else {
      reader.read(group.members);
    }
    if (penalty.group[group.members[0] * original_->responses()] < 0) {
      group.loadings = Matrix(1, 1);
      group.loadings[0][0] = 1;
    } else {
      std::vector<Vector> columns = reader.weighted();
      group.loadings = gram_schmidt(columns, kCollinear, design.runtime());
    }
    const Vector norms = gather(design.scaling().norm, group.members);
    group.inverse = shortest_inverse(group.loadings, norms, design.runtime());
    for (Index i = 0; i < group.inverse.rows(); ++i) {
      design.runtime().poll();
      Vector values = reader.combination(group.inverse[i]);
      if (factor >= 0) {
        table_->set_contrasts(group.members[i], factor, values);
      } else {
        store(group.members[i], reader.rows(), std::move(values));
      }
      filled[group.members[i]] = true;
    }
  }
  for (Index j = 0; dense_ && j < length(filled); ++j) {
    if (!filled[j]) store(j, {}, Vector(design.rows()));
  }
  make_copy();
}

// Constant and excluded columns are in no group.
void GroupBases::find_groups(const PenaltySpec& penalty) {
  const Index responses = original_->responses();
  group_of_.assign(original_->block().intercept(), -1);
  place_ = group_of_;
  Columns position(penalty.group_weights.size(), -1);
  for (Index j = 0; j < length(group_of_); ++j) {
    if (original_->block().norm(j) == 0 || penalty.factor[j * responses] == kInfinity) continue;
    const int label = penalty.group[j * responses];
    if (label >= 0 && position[label] < 0) position[label] = length(groups_);
    group_of_[j] = label >= 0 ? position[label] : length(groups_);
    if (group_of_[j] == length(groups_)) groups_.emplace_back();
    Columns& members = groups_[group_of_[j]].members;
    place_[j] = length(members);
    members.push_back(j);
  }
}

// In a table, the basis of a group that is not within one term with codes is dense, so those must
// be the fewer.
void GroupBases::choose_storage() {
  const Design& design = original_->block();
  Index in_factors = 0;
  for (const Group& group : groups_) {
    if (design.as_table() &&
        shared_factor(design.as_table()->basis()->table(), group.members) >= 0) {
      in_factors += length(group.members);
    }
  }
  if (2 * in_factors > length(group_of_)) {
    table_ = std::make_shared<TableCopy>(design.as_table()->basis());
  } else if (design.sparse()) {
    sparse_columns_.resize(group_of_.size());
  } else {
    dense_.emplace(design.rows() * length(group_of_));
  }
}

void GroupBases::store(Index j, const Columns& rows, Vector values) {
  if (table_) {
    table_->set_numbers(j, rows, values);
  } else if (dense_) {
    std::copy(values.begin(), values.end(), dense_->data() + j * length(values));
  } else {
    sparse_columns_[j] = {rows, std::move(values)};
  }
}

void GroupBases::make_copy() {
  const Index rows = original_->block().rows(), cols = length(group_of_);
  if (table_) {
    source_ = make_table_source(table_);
    return;
  }
  if (dense_) {
    source_ = make_source({rows, cols, dense_->data(), rows});
    return;
  }
  start_.push_back(0);
  for (const auto& [own_rows, values] : std::exchange(sparse_columns_, {})) {
    if (length(values_) + length(values) > std::numeric_limits<int>::max()) {
      throw std::runtime_error(
          "the orthonormal groups have more non-zeros than a sparse matrix can hold. Use smaller "
          "groups, or `orthonormalize = FALSE`.");
    }
    for (const Index i : own_rows) row_.push_back(static_cast<int>(i));
    append(values_, values);
    start_.push_back(static_cast<int>(values_.size()));
  }
  source_ = make_source({rows, cols, values_.data(), 0, row_.data(), start_.data()});
}

Vector GroupBases::Group::to_columns(const Vector& c) const {
  return dummies ? dummies->to_columns(c) : rows_combined(inverse, c);
}

Vector GroupBases::Group::to_basis(const Vector& b) const {
  return dummies ? dummies->to_basis(b) : rows_combined(loadings, b);
}

void GroupBases::transform(Model& model, Vector (Group::*map)(const Vector&) const) const {
  const Index responses = original_->responses();
  std::map<std::pair<Index, Index>, Vector> given;  // by group and response
  std::map<Index, double> mapped;                   // by column
  for (Index e = 0; e < length(model.columns); ++e) {
    const Index j = model.columns[e] / responses;
    if (group_of_[j] < 0) {  // stays, so that an audit can refuse it
      mapped[model.columns[e]] = model.values[e];
      continue;
    }
    Vector& own = given[{group_of_[j], model.columns[e] % responses}];
    own.resize(groups_[group_of_[j]].members.size());
    own[place_[j]] = model.values[e];
  }
  for (const auto& [key, own] : given) {
    const Vector image = (groups_[key.first].*map)(own);
    for (Index a = 0; a < length(image); ++a) {
      if (image[a] != 0) mapped[groups_[key.first].members[a] * responses + key.second] = image[a];
    }
  }
  model.columns.clear();
  model.values.clear();
  for (const auto& [column, value] : mapped) {
    model.columns.push_back(static_cast<int>(column));
    model.values.push_back(value);
  }
  const Columns columns(model.columns.begin(), model.columns.end());
  model.size.variables = length(variables_of(columns, responses));
}

}  // namespace sievepath
