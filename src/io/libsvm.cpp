#include "io/libsvm.h"

#include <cstring>
#include <utility>

#include "io/decimal.h"

namespace sievepath {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t'; }
bool is_line_end(char c) { return c == '\n' || c == '\r'; }
bool ends_token(char c) { return is_blank(c) || is_line_end(c) || c == '#'; }

const char* find_byte(const char* at, const char* end, char wanted) {
  const void* found = at < end ? std::memchr(at, wanted, end - at) : nullptr;
  return found ? static_cast<const char*>(found) : end;
}

const char* skip_blanks(const char* at) {
  while (is_blank(*at)) ++at;
  return at;
}

std::string quoted_token(const char* at) {
  std::string token;
  for (; !ends_token(*at) && token.size() < 30; ++at) token += *at >= ' ' && *at <= '~' ? *at : '?';
  return "\"" + token + "\"";
}

}  // namespace

void LibsvmParser::fail(const std::string& problem) const {
  throw std::runtime_error("line " + std::to_string(line_) + ": " + problem);
}

void LibsvmParser::finish() { feed("\n"); }

// Whole lines are parsed in place, so every token is followed by a line end at the latest.
void LibsvmParser::feed(std::string_view text) {
  const char *at = text.data(), *end = at + text.size();
  const char* feed = find_byte(at, end, '\n');
  while (at < end) {
    if (std::exchange(after_return_, false) && *at == '\n' && ++at == end) return;
    if (feed < at) feed = find_byte(at, end, '\n');
    const char* stop = find_byte(at, feed, '\r');
    if (stop == end) {
      unfinished_.append(at, end);
      return;
    }
    if (unfinished_.empty()) {
      parse_line(at);
    } else {
      parse_line(unfinished_.append(at, stop + 1).data());
      unfinished_.clear();
    }
    after_return_ = *stop == '\r';
    at = stop + 1;
  }
}

void LibsvmParser::parse_line(const char* at) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  if (++line_ == 1 && std::strncmp(at, kByteOrderMark.data(), kByteOrderMark.size()) == 0) {
    at += kByteOrderMark.size();
  }
  at = skip_blanks(at);
  if (ends_token(*at)) return;
  double label = 0;
  at = skip_blanks(parse_number(at, "label", label));
  if (at[0] == 'q' && at[1] == 'i' && at[2] == 'd' && at[3] == ':') {
    double ignored = 0;
    at = skip_blanks(parse_number(skip_blanks(at + 4), "qid", ignored));
  }
  while (!ends_token(*at)) at = skip_blanks(parse_pair(at));
  check_repeats();
  if (std::max(entries(), length(labels_)) >= std::numeric_limits<int>::max()) {
    fail("the file has more rows or values than a sparse matrix can hold (2^31 - 1)");
  }
  labels_.push_back(label);
  row_ends_.push_back(static_cast<int>(entries()));
}

// Reads `index:value`, with any blanks around the colon, and returns where it ends.
const char* LibsvmParser::parse_pair(const char* const token) {
  const char* at = token + (*token == '+');
  const bool has_index = is_digit(*at);
  Index index = 0;
  for (; is_digit(*at); ++at) index = std::min(10 * index + (*at - '0'), largest_index_ + 1);
  at = skip_blanks(at);
  if (!has_index || *at != ':') fail(quoted_token(token) + " is not of the form index:value");
  if (index > largest_index_) {
    fail("the index of " + quoted_token(token) + " is above " + std::to_string(largest_index_) +
         "; if it is meant, set `ncol` at least as high");
  }
  double value = 0;
  at = parse_number(skip_blanks(at + 1), "value", value);
  has_index_zero_ = has_index_zero_ || index == 0;
  top_index_ = std::max(top_index_, index);
  indices_.push_back(static_cast<int>(index));
  values_.push_back(value);
  return at;
}

const char* LibsvmParser::parse_number(const char* at, const char* role, double& value) const {
  const char* end = read_decimal(at, value);
  if (end && ends_token(*end) && std::isfinite(value)) return end;
  const std::string hint = end && *end == ',' ? "; use a decimal point, and one label a line" : "";
  fail(std::string("the ") + role + " " + quoted_token(at) + " is not a finite number" + hint);
}

void LibsvmParser::check_repeats() const {
  const auto first = indices_.begin() + (row_ends_.empty() ? 0 : row_ends_.back());
  if (std::adjacent_find(first, indices_.end(), std::greater_equal<>()) == indices_.end()) return;
  std::vector<int> sorted(first, indices_.end());
  std::sort(sorted.begin(), sorted.end());
  const auto repeat = std::adjacent_find(sorted.begin(), sorted.end());
  if (repeat != sorted.end()) fail("index " + std::to_string(*repeat) + " appears twice");
}

// A counting sort, in which start[j + 1] runs from the beginning of column j to its end.
void LibsvmParser::to_columns(Index base, Index cols, int* start, int* row, double* value) const {
  std::fill_n(start, cols + 1, 0);
  for (const int index : indices_) ++start[index - base + 1];
  int total = 0;
  for (Index j = 1; j <= cols; ++j) total += std::exchange(start[j], total);
  for (int i = 0, e = 0; i < length(row_ends_); ++i) {
    for (; e < row_ends_[i]; ++e) {
      const int to = start[indices_[e] - base + 1]++;
      row[to] = i;
      value[to] = values_[e];
    }
  }
}

}  // namespace sievepath
