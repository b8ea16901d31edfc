lines <- c("+1 1:0.5 3:-2e-1", "-1", "2.5 2:7 4:1")
expected <- list(X = to_sparse(rbind(c(0.5, 0, -0.2, 0), 0, c(0, 7, 0, 1))), y = c(1, -1, 2.5))

read_bytes <- function(bytes, ..., open = file) {
  path <- tempfile()
  on.exit(unlink(path))
  connection <- open(path, "wb")
  writeBin(if (is.raw(bytes)) bytes else charToRaw(paste(bytes, collapse = "\n")), connection)
  close(connection)
  read_libsvm(path, ...)
}

test_that("every way of saving a file reads the same", {
  text <- paste0(lines, "\n", collapse = "")
  encoded <- function(encoding) iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]]
  variants <- list(
    text, lines, gsub("\n", "\r\n", text), gsub("\n", "\r", text), gsub(" ", " \t ", text),
    c("# a comment", "", paste(" ", lines, "# 9:9"), "  "), sub(" ", " qid:3 ", lines),
    c("1 3:-.2 1:5e-1", "-1.", "+2.50 4:+1 2:0.7E1"), c("1 0:0.5 2:-0.2", "-1", "2.5 1:7 3:1"),
    gsub(":", ": ", text), gsub(":", "\t: ", sub(" ", " +", text)), sub(" ", " qid: 3 ", lines),
    c(as.raw(c(0xEF, 0xBB, 0xBF)), charToRaw(text)), encoded("UTF-16LE"), encoded("UTF-16BE"),
    c(as.raw(c(0xFF, 0xFE)), encoded("UTF-16LE")), c(as.raw(c(0xFE, 0xFF)), encoded("UTF-16BE"))
  )
  for (variant in variants) expect_identical(read_bytes(variant), expected)
  for (open in list(gzfile, bzfile, xzfile)) {
    expect_identical(read_bytes(text, open = open), expected)
  }
})

test_that("ncol and zero.based line a file up with another", {
  expect_equal(dim(read_bytes(lines, ncol = 9, zero.based = FALSE)$X), c(3, 9))
  expect_warning(read_bytes(lines, ncol = 5), "Set `zero.based`")
  expect_silent(read_bytes(lines, ncol = 4))
  expect_equal(read_bytes(lines, zero.based = TRUE)$X[, -1], expected$X)
  expect_error(read_bytes(lines, ncol = 3), "line 3: the index of \"4:1\" is above 3")
  expect_error(read_bytes("1 0:1", zero.based = FALSE), "index 0")
})

test_that("a malformed line is an error with its number", {
  faults <- c(
    "1 1:1,5" = "decimal point", "1 2:1 1:1 2:3" = "index 2 appears twice",
    "1 1:" = "not a finite number", "1 1: 2:3" = "not a finite number", "1 1 2:3" = "index:value",
    "1 1:nan" = "not a finite number", "1 1:1e999" = "not a finite number", "1 1" = "index:value",
    "1 -1:2" = "index:value", "1:2 3:4" = "label", "1,2 3:4" = "one label",
    "1 99999999999999999999:1" = "set `ncol`"
  )
  for (line in names(faults)) {
    expect_error(read_bytes(c("# note\r", "1 1:1\r", line)), paste0("line 3: .*", faults[[line]]))
  }
  expect_error(read_bytes(raw()), "no rows")
  expect_error(read_libsvm(tempfile()), "exists")
})

test_that("a compressed file that was cut short is an error", {
  set.seed(1)
  for (open in list(gzfile, bzfile, xzfile)) {
    path <- tempfile()
    connection <- open(path, "w")
    writeLines(as.character(sample(1e5)), connection)
    close(connection)
    whole <- readBin(path, "raw", 1e7)
    expect_length(read_bytes(c(whole, whole))$y, 2e5)
    expect_error(read_bytes(head(whole, 0.9 * length(whole))), "damaged")
  }
})

compressed <- function(text, open) {
  path <- tempfile()
  on.exit(unlink(path))
  connection <- open(path, "wb")
  writeBin(charToRaw(text), connection)
  close(connection)
  readBin(path, "raw", file.size(path))
}

test_that("compressed members may end anywhere, and be empty", {
  pieces <- c("+1 1:0.", "", "5 3:-2e-1\n-1\n2.5", " 2:7 4:1", "")
  for (open in list(gzfile, bzfile, xzfile)) {
    expect_identical(read_bytes(unlist(lapply(pieces, compressed, open))), expected)
  }
  padded <- c(compressed(paste(lines, collapse = "\n"), gzfile), raw(100))
  expect_identical(read_bytes(padded), expected)
})

test_that("no cut or changed byte of a compressed file loses rows in silence", {
  for (open in list(gzfile, bzfile, xzfile)) {
    first <- compressed("1 1:1\n2 2:1\n", open)
    whole <- c(first, compressed("3 1:2\n4 2:22\n", open))
    labels <- function(bytes) tryCatch(toString(read_bytes(bytes)$y), error = function(e) "error")
    cuts <- setdiff(seq_along(whole), length(first))
    expect_setequal(sapply(cuts, function(k) labels(head(whole, k))), c("error", "1, 2, 3, 4"))
    changed <- sapply(seq_along(whole), function(k) labels(replace(whole, k, !whole[k])))
    expect_setequal(c(changed, "1, 2, 3, 4"), c("error", "1, 2, 3, 4"))
  }
})

test_that("a file may end at or near the end of a read buffer", {
  for (short in c(0, 1, 40, length(end_mark))) {
    text <- paste0("1 #", strrep("x", bytes_per_piece - short - 9), "\n2 1:3")
    for (open in list(file, gzfile)) expect_identical(read_bytes(text, open = open)$X[2, 1], 3)
  }
})

test_that("numbers survive a round trip exactly, across read buffers", {
  set.seed(1)
  X <- matrix(rnorm(6e4) * 10^sample(-30:30, 6e4, TRUE), 3)
  text <- paste(
    1:3, apply(X, 1, function(x) paste0(seq_along(x), ":", sprintf("%.17g", x), collapse = " "))
  )
  expect_identical(as.matrix(read_bytes(text)$X), X)
  expect_identical(
    read_bytes(c("0.1", "123456.789e-3", "1e22"))$y, c(1 / 10, 123456789 / 1e6, 1e22)
  )
})

test_that("corrupted files give a valid matrix or an error, and never a crash", {
  set.seed(1)
  bytes <- charToRaw(paste(lines, collapse = "\n"))
  alphabet <- c(charToRaw("0123456789 :.-+e\n\r#,q"), as.raw(c(0, 0xFF, 0xFE)))
  outcomes <- replicate(500, {
    spoilt <- replace(bytes, sample(length(bytes), 2), sample(alphabet, 2))
    tryCatch(
      methods::validObject(read_bytes(spoilt)$X, test = TRUE),
      error = function(e) substr(conditionMessage(e), 1, 11)
    )
  })
  expect_setequal(outcomes, c("TRUE", "Cannot read"))
})
