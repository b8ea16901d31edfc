# Reading a text file that may be compressed, and making sure that all of it arrives. R's
# connections report a faulty xz file, but end without complaint where a gzip or bzip2 file is cut
# short.

bytes_per_piece <- 2^20

gzip_magic <- as.raw(c(0x1f, 0x8b, 0x08))

# A bzip2 file does not record its length. But R goes on to a further compressed member only if the
# one before passed its checksums, so a copy is read, with a member of this text at its end.
end_mark <- rep(charToRaw("end of file "), 8)

# Calls `consume` with a function that returns the next piece of the text, and at last an empty one.
with_bytes_of <- function(file, consume) {
  magic <- readBin(file, "raw", 3)
  path <- file
  finish <- function(bytes, total) {
    if (identical(magic, gzip_magic) && !has_gzip_length(file, total)) abort_damaged()
    bytes
  }
  if (identical(magic, charToRaw("BZh"))) {
    path <- tempfile()
    on.exit(unlink(path))
    copy_with_end_mark(file, path)
    finish <- without_end_mark
  }
  connection <- gzfile(path, "rb")
  on.exit(close(connection), add = TRUE, after = FALSE)
  consume(piece_reader(connection, finish))
}

# Reads one piece ahead, so that `finish` gets the whole end of the text, and its total length.
piece_reader <- function(connection, finish) {
  total <- 0
  read <- function() {
    bytes <- withCallingHandlers(
      readBin(connection, "raw", bytes_per_piece), warning = abort_damaged, error = abort_damaged
    )
    total <<- total + length(bytes)
    bytes
  }
  ahead <- read()
  function() {
    if (is.null(ahead)) {
      return(raw())
    }
    piece <- ahead
    ahead <<- if (length(piece) == bytes_per_piece) read()
    if (length(ahead) < bytes_per_piece) {
      if (length(read())) abort_damaged() # R reports some faults only at the read after them
      piece <- finish(c(piece, ahead), total)
      ahead <<- NULL
    }
    piece
  }
}

# Each member of a gzip file ends with the length of its text, modulo 2^32. Zeros may follow the
# last.
has_gzip_length <- function(file, total) {
  bytes <- readBin(file, "raw", file.size(file))
  byte <- function(at) as.integer(bytes[at])
  length_before <- function(ends) colSums(matrix(byte(outer(-3:0, ends, `+`)), 4) * 256^(0:3))
  tail <- seq.int(max(length(bytes) - bytes_per_piece, 4), length(bytes))
  ends <- intersect(max(tail[byte(tail) != 0], 0) + 0:9, tail)
  earlier <- function() {
    starts <- grepRaw(gzip_magic, bytes, offset = 5, fixed = TRUE, all = TRUE)
    is_header <- starts + 9 <= length(bytes) & byte(starts + 3) < 32 &
      byte(starts + 8) %in% c(0, 2, 4) & byte(starts + 9) %in% c(0:19, 255)
    sum(length_before(starts[is_header] - 1))
  }
  adds_up <- function(earlier) any((earlier + length_before(ends) - total) %% 2^32 == 0)
  adds_up(0) || adds_up(earlier())
}

copy_with_end_mark <- function(file, copy) {
  if (!suppressWarnings(file.copy(file, copy, copy.mode = FALSE))) {
    abort("it could not be copied to `tempdir()`; make room there, or decompress it first")
  }
  connection <- bzfile(copy, "ab")
  on.exit(close(connection))
  writeBin(end_mark, connection)
}

without_end_mark <- function(bytes, total) {
  if (!identical(utils::tail(bytes, length(end_mark)), end_mark)) abort_damaged()
  `length<-`(bytes, length(bytes) - length(end_mark))
}

abort_damaged <- function(...) abort("it is damaged or cut short; fetch or compress it again")
