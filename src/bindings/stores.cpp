// Column stores from R's descriptions of them, and what a worker does with its own.
#include <algorithm>
#include <chrono>
#include <cstring>
#include <thread>

#include "bindings/from_r.h"
#include "design/column_store.h"
#include "design/genotypes.h"

using namespace sievepath;

namespace {

using Rcpp::Named;
using SharedStore = std::shared_ptr<ColumnStore>;

constexpr int kSummaryFields = sizeof(ColumnSummary) / sizeof(double);

Rcpp::IntegerVector positions_to_r(const Columns& positions) {
  Rcpp::IntegerVector out(positions.begin(), positions.end());
  for (int& at : out) ++at;
  return out;
}

// Columns on the workers of a cluster. `ask` is an R function that sends them a request, as
// use_store() reads it, and returns their joined replies, or NULL once they cannot be reached.
class RemoteStore final : public ColumnStore {
 public:
  explicit RemoteStore(const Rcpp::List& about)
      : ColumnStore(count_field(about, "rows"), count_field(about, "cols")),
        ask_(field<SEXP>(about, "ask")),
        genotypes_(field<bool>(about, "genotypes")),
        cache_(rows()) {}

  ColumnSummaries measure(const Columns& columns, const Vector& weights,
                          const Runtime& /*runtime*/) const override {
    const Rcpp::NumericVector reply(
        ask("measure", columns, Rcpp::List::create(Named("v") = weights)));
    check_length("a reply", reply.size(), kSummaryFields * length(columns));
    ColumnSummaries out(columns.size());
    std::memcpy(out.data(), reply.begin(), out.size() * sizeof(ColumnSummary));
    return out;
  }

  // The columns that have been fetched are reduced here, and the others where they are.
  Vector reduce(const Columns& columns, const Reduction& reduction,
                const Runtime& runtime) const override {
    Columns here, there;
    for (Index k = 0; k < length(columns); ++k)
      (cache_.holds(columns[k]) ? here : there).push_back(k);
    Vector out(columns.size());
    const Vector center = gather(reduction.center, here), mean = gather(reduction.mean, here);
    scatter(reduce_columns(fetch(gather(columns, here)),
                           {center, mean, reduction.v, reduction.squared}, runtime),
            here, out);
    if (there.empty()) return out;
    const Vector sums =
        vector_from(SEXP{ask(reduction.squared ? "squares" : "dots", gather(columns, there),
                             Rcpp::List::create(Named("v") = reduction.v,
                                                Named("center") = gather(reduction.center, there),
                                                Named("mean") = gather(reduction.mean, there)))});
    check_length("a reply", length(sums), length(there));
    scatter(sums, there, out);
    return out;
  }

  StoredColumns fetch(const Columns& columns) const override {
    if (Clock::now() - last_asked_ > kPollInterval) ask("poll", {}, Rcpp::List());
    return cache_.get(columns, [&](const Columns& lacking) {
      const Rcpp::List reply(ask("fetch", lacking, Rcpp::List()));
      check_length("a reply", reply.size(), length(lacking));
      StoredColumns out;
      for (SEXP column : reply) out.push_back(column_from(column));
      return out;
    });
  }

  bool mostly_genotypes() const override { return genotypes_; }
  bool known_finite(Index /*j*/) const override { return true; }  // shard() has checked
  bool compressible() const override { return false; }

 private:
  using Clock = std::chrono::steady_clock;
  // R is asked this often in any case, since it is there that an interrupt is noticed.
  static constexpr std::chrono::milliseconds kPollInterval{100};

  Rcpp::RObject ask(const char* task, const Columns& columns, const Rcpp::List& vectors) const {
    check_that(std::this_thread::get_id() == owner_, "a cluster was asked from another thread");
    Rcpp::RObject reply = Rcpp::Function(ask_)(task, positions_to_r(columns), vectors);
    if (reply.isNULL()) throw Unreachable();
    last_asked_ = Clock::now();
    return reply;
  }

  // The reverse of column_to_r().
  StoredColumn column_from(const Rcpp::RawVector& bytes) const {
    check_that(bytes.size() > 0 && bytes[0] < kEncodings, "a column has no encoding");
    const auto encoding = static_cast<Encoding>(bytes[0]);
    check_length("a column", bytes.size() - 1, stored_bytes(encoding, rows()));
    return owned_column({bytes.begin() + 1, bytes.end()}, encoding, rows());
  }

  SEXP ask_;  // not preserved here, since it refers to this store: its description keeps it
  bool genotypes_;
  std::thread::id owner_ = std::this_thread::get_id();
  mutable Clock::time_point last_asked_ = Clock::now();
  mutable ColumnCache cache_;
};

// Its encoding in one byte, and then its values as they are stored.
Rcpp::RawVector column_to_r(const StoredColumn& column, Index rows) {
  Rcpp::RawVector bytes(Rcpp::no_init(stored_bytes(column.encoding, rows) + 1));
  bytes[0] = static_cast<Rbyte>(column.encoding);
  std::copy_n(column.bytes(), bytes.size() - 1, bytes.begin() + 1);
  return bytes;
}

SharedStore matrix_store(SEXP matrix) {
  const int type = TYPEOF(matrix);
  check_that(Rf_isMatrix(matrix) &&
                 (type == REALSXP || type == INTSXP || type == LGLSXP || type == RAWSXP),
             "`X` is not a matrix of numbers");
  const Encoding encoding = type == REALSXP  ? Encoding::kDouble
                            : type == RAWSXP ? Encoding::kUint8
                                             : Encoding::kInt32;
  const Index rows = Rf_nrows(matrix);
  return make_store({rows, Rf_ncols(matrix), encoding,
                     static_cast<const std::uint8_t*>(DATAPTR_RO(matrix)),
                     stored_bytes(encoding, rows)});
}

Encoding file_encoding(const Rcpp::List& file) {
  if (Rf_isNull(optional_field(file, "type"))) return Encoding::kDouble;
  // bigmemory's names, in the order of Encoding.
  const std::vector<std::string> types{"double", "float",   "integer", "short",    "char",
                                       "raw",    "dosages", "",        "genotypes"};
  const auto found = std::find(types.begin(), types.end(), field<std::string>(file, "type"));
  check_that(found != types.end(), "the file's type is unknown");
  return static_cast<Encoding>(found - types.begin());
}

// See big_matrix_file() and bed_values().
SharedStore file_store(const Rcpp::List& file) {
  const Encoding encoding = file_encoding(file);
  const bool genotypes = encoding >= Encoding::kDosages;
  const Index rows = checked_count(file, "rows"), cols = checked_count(file, "cols");
  const Index unit = stored_bytes(encoding, 1), size = stored_bytes(encoding, rows);
  const Index first = unit * checked_count(file, "first");
  const Index stride = unit * checked_count(file, "stride");
  const Index most = std::numeric_limits<Index>::max() - first - size;
  check_that(cols > 0 && stride > 0 && size <= stride && cols <= most / stride,
             "the shape of the file's matrix is impossible");
  const auto mapped = std::make_shared<MappedFile>(
      field<std::string>(file, "path"), first + (cols - 1) * stride + size,
      genotypes ? MappedFile::Fixed::kContents : MappedFile::Fixed::kLength);
  StridedColumns all{rows, cols, encoding, mapped->data() + first, stride, mapped};
  const SEXP chosen = optional_field(file, "chosen");
  if (!genotypes || Rf_isNull(chosen)) return make_store(std::move(all));
  return make_store(std::move(all), positions_from(chosen, rows));
}

// See assembled().
SharedStore assembled_store(const Rcpp::List& about) {
  Assembly assembly;
  Index cols = 0;
  for (SEXP part : field<Rcpp::List>(about, "parts")) {
    cols += assembly.parts.emplace_back(store_from(part))->cols();
    check_length("a part of `X`", assembly.parts.back()->rows(), assembly.parts[0]->rows());
  }
  check_that(!assembly.parts.empty(), "`X` has no parts");
  const SEXP columns = optional_field(about, "columns"), swapped = optional_field(about, "swapped"),
             means = optional_field(about, "means");
  assembly.columns = Rf_isNull(columns) ? sequence(cols) : positions_from(columns, cols);
  if (!Rf_isNull(swapped)) {
    check_length("swapped", Rf_xlength(swapped), length(assembly.columns));
    assembly.swapped = Rcpp::as<std::vector<bool>>(swapped);
  }
  const SharedStore store = make_store(std::move(assembly));
  if (!Rf_isNull(means)) {
    check_length("means", Rf_xlength(means), store->cols());
    store->set_training_means(vector_from(means));
  }
  return store;
}

SEXP reply_to(const ColumnStore& store, const Rcpp::List& request, const Runtime& runtime) {
  const auto task = field<std::string>(request, "task");
  const Columns columns = positions_from(request["columns"], store.cols());
  if (task == "fetch") {
    const StoredColumns fetched = store.fetch(columns);
    Rcpp::List reply(length(fetched));
    for (Index k = 0; k < length(fetched); ++k) reply[k] = column_to_r(fetched[k], store.rows());
    return reply;
  }
  const auto v = field<Vector>(request, "v");
  check_length("v", length(v), store.rows());
  if (task == "measure") {
    const ColumnSummaries found = store.measure(columns, v, runtime);
    Rcpp::NumericVector reply(kSummaryFields * length(found));
    std::memcpy(reply.begin(), found.data(), found.size() * sizeof(ColumnSummary));
    return reply;
  }
  const auto center = field<Vector>(request, "center"), mean = field<Vector>(request, "mean");
  check_length("center", length(center), length(columns));
  check_length("mean", length(mean), length(columns));
  return Rcpp::wrap(store.reduce(columns, {center, mean, v, task == "squares"}, runtime));
}

}  // namespace

std::shared_ptr<ColumnStore> sievepath::store_from(SEXP values) {
  if (TYPEOF(values) == EXTPTRSXP) {
    const auto* const opened = static_cast<const SharedStore*>(R_ExternalPtrAddr(values));
    if (!opened) throw std::runtime_error("`X` belongs to another process. Call `shard()` again.");
    return *opened;
  }
  if (Rf_isS4(values)) return make_store(MatrixView(values).data());
  if (TYPEOF(values) != VECSXP) return matrix_store(values);
  const Rcpp::List about(values);
  if (about.containsElementNamed("ask")) return std::make_shared<RemoteStore>(about);
  if (about.containsElementNamed("parts")) return assembled_store(about);
  check_that(about.containsElementNamed("path"), "`X` is of no known kind of store");
  return file_store(about);
}

// A store that lasts from one call to the next, with its mapped files and fetched columns.
SEXP open_store(SEXP values) {
  return guarded([&]() -> SEXP {
    return Rcpp::XPtr<SharedStore>(new SharedStore(store_from(values)), true, R_NilValue, values);
  });
}

// `request` has a `task` and its `columns`, and what the task needs of `v`, `center` and `mean`.
SEXP use_store(SEXP values, SEXP request, SEXP session) {
  return guarded([&] { return reply_to(*store_from(values), request, runtime_from(session)); });
}

// A variant as a file of genotypes holds it, or one of `dosages`, from the `counts` of its second
// allele. NULL for genotypes if some count is no whole number.
SEXP pack_alleles(SEXP counts, SEXP dosages) {
  const Rcpp::NumericVector x(counts);
  const bool calls = !Rcpp::as<bool>(dosages);
  Rcpp::RawVector bytes(
      Rcpp::no_init(stored_bytes(calls ? Encoding::kGenotypes : Encoding::kDosages, x.size())));
  if (calls) return pack_calls(x.begin(), x.size(), bytes.begin()) ? SEXP{bytes} : R_NilValue;
  pack_dosages(x.begin(), x.size(), bytes.begin());
  return bytes;
}
