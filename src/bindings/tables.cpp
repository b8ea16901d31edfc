// A table from R; see R/input-table.R.
#include "bindings/from_r.h"
#include "design/table.h"

namespace sievepath {
namespace {

void check_table(bool holds) {
  if (!holds) throw std::runtime_error("the coded data frame is damaged.");
}

SEXP table_field(const Rcpp::List& list, const char* name, int type) {
  SEXP value = list[name];
  check_table(TYPEOF(value) == type);
  return value;
}

// Whether every one of the integers is from `least` to `most`.
bool all_within(SEXP integers, Index least, Index most) {
  const int* const first = INTEGER_RO(integers);
  return std::all_of(first, first + Rf_xlength(integers),
                     [&](Index k) { return k >= least && k <= most; });
}

Table::Term term_from(const Rcpp::List& block, const Table& table) {
  SEXP code = table_field(block, "code", INTSXP), numbers = table_field(block, "numbers", INTSXP);
  const Index levels = checked_count(block, "levels");
  check_table(all_within(numbers, 1, length(table.numbers)) && all_within(code, 1, levels));
  check_table(levels > 0 ? Rf_xlength(code) == table.rows : Rf_xlength(numbers) > 0);
  Table::Term term{levels > 0 ? INTEGER_RO(code) : nullptr, levels + 1, {}};
  for (Index k = 0; k < Rf_xlength(numbers); ++k)
    term.numbers.push_back(INTEGER_RO(numbers)[k] - 1);
  return term;
}

// Gives the columns of `block`, the table's last term, their contrasts. Column 0 is left out.
void add_columns(const Rcpp::List& block, Table& table) {
  SEXP columns = table_field(block, "columns", INTSXP), level = table_field(block, "level", INTSXP),
       place = table_field(block, "place", INTSXP), value = table_field(block, "value", REALSXP);
  const Index count = Rf_xlength(level), width = Rf_xlength(columns);
  check_table(Rf_xlength(place) == count && Rf_xlength(value) == count &&
              all_within(level, 0, table.terms.back().levels - 1) && all_within(place, 1, width) &&
              all_within(columns, 0, length(table.columns)));
  Columns next(width + 1);
  for (Index e = 0; e < count; ++e) ++next[INTEGER_RO(place)[e]];
  Index first = length(table.level);
  for (Index k = 1; k <= width; ++k) {
    const Index j = INTEGER_RO(columns)[k - 1];
    if (j > 0) table.columns[j - 1] = {length(table.terms) - 1, first, next[k]};
    first += std::exchange(next[k], first);
  }
  check_table(first <= std::numeric_limits<int>::max());
  table.level.resize(first);
  table.contrast.resize(first);
  for (Index e = 0; e < count; ++e) {
    const Index at = next[INTEGER_RO(place)[e]]++;
    table.level[at] = INTEGER_RO(level)[e];
    table.contrast[at] = REAL_RO(value)[e];
  }
}

}  // namespace

std::shared_ptr<Table> table_from(const Rcpp::List& values) {
  auto table = std::make_shared<Table>();
  table->rows = checked_count(values, "rows");
  table->columns.resize(checked_count(values, "cols"));
  for (SEXP number : field<Rcpp::List>(values, "numbers")) {
    check_table(Rf_isReal(number) && Rf_xlength(number) == table->rows);
    table->numbers.push_back(REAL_RO(number));
  }
  table->fills = field<std::vector<double>>(values, "fills");
  check_table(table->fills.empty() || table->fills.size() == table->numbers.size());
  for (SEXP block : field<Rcpp::List>(values, "blocks")) {
    table->terms.push_back(term_from(block, *table));
    add_columns(block, *table);
  }
  for (const Table::Column& column : table->columns) check_table(column.term >= 0);
  return table;
}

}  // namespace sievepath
