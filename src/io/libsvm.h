// A streaming parser for the LIBSVM text format: one row a line, `label index:value ...`.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>

#include "core/types.h"

namespace sievepath {

class LibsvmParser {
 public:
  // Indices above `largest_index` are refused.
  explicit LibsvmParser(Index largest_index) : largest_index_(largest_index) {}

  // Takes UTF-8 text in pieces of any size. Both throw std::runtime_error, naming the line.
  void feed(std::string_view text);
  void finish();

  const Vector& labels() const { return labels_; }
  Index entries() const { return length(values_); }
  bool has_index_zero() const { return has_index_zero_; }
  Index top_index() const { return top_index_; }

  // Writes compressed columns, counted from `base`. `start` has cols + 1 entries.
  void to_columns(Index base, Index cols, int* start, int* row, double* value) const;

 private:
  void parse_line(const char* at);
  const char* parse_pair(const char* token);
  const char* parse_number(const char* at, const char* role, double& value) const;
  void check_repeats() const;
  [[noreturn]] void fail(const std::string& problem) const;

  Index largest_index_;
  std::string unfinished_;
  bool after_return_ = false;
  Index line_ = 0;
  bool has_index_zero_ = false;
  Index top_index_ = -1;
  Vector labels_, values_;
  std::vector<int> indices_, row_ends_;
};

}  // namespace sievepath
