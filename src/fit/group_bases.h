// Groups of columns replaced by orthonormal bases of their spans.
// See ALGORITHMS.md, "Orthonormal groups".
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/buffer.h"
#include "design/dummy_basis.h"
#include "design/source.h"
#include "path/model.h"

namespace sievepath {

// A copy of a design in which a group of rank r has its basis in the place of r of its columns,
// and zeros in the rest. Unpenalized columns are as they were. A sparse design stays sparse, and
// the factors of a table stay codes.
class GroupBases {
 public:
  // `weights` are those that `original` was standardized with, for one response.
  GroupBases(std::unique_ptr<Design> original, const Vector& weights, const PenaltySpec& penalty);

  const Design& original() const { return *original_; }
  // The copy, for one response. It is to be centred as the original is, and not scaled.
  Source& source() { return *source_; }

  // These change a model's coefficients between the bases and the standardized columns. Of the
  // coefficients that give a group's fitted values, the first takes those of least norm.
  void to_columns(Model& model) const { transform(model, &Group::to_columns); }
  void to_bases(Model& model) const { transform(model, &Group::to_basis); }

 private:
  // Row a of each matrix is the image of a unit coefficient on column, or basis vector, a.
  struct Group {
    Columns members;
    Matrix loadings;                    // members by rank
    Matrix inverse;                     // rank by members
    std::optional<DummyBasis> dummies;  // in the place of both

    Vector to_columns(const Vector& c) const;
    Vector to_basis(const Vector& b) const;
  };

  void find_groups(const PenaltySpec& penalty);
  void choose_storage();
  void store(Index j, const Columns& rows, Vector values);
  void make_copy();
  void transform(Model& model, Vector (Group::*map)(const Vector&) const) const;

  std::unique_ptr<Design> original_;
  std::vector<Group> groups_;  // an unpenalized column is one by itself
  Columns group_of_, place_;   // by variable: its group or -1, and its position among the members
  std::shared_ptr<TableCopy> table_;
  std::optional<Buffer<double>> dense_;
  std::vector<std::pair<Columns, Vector>> sparse_columns_;  // rows and values, until make_copy()
  std::vector<int> start_, row_;
  Vector values_;
  std::unique_ptr<Source> source_;
};

}  // namespace sievepath
