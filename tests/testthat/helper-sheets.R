# The creativity studies of Hedges (1984, Table V), as read_studies() should return them.
creativity_table <- function() {
  n <- c(90, 40, 36, 20, 22, 10, 10, 10, 39, 50)
  d <- c(-0.583, 0.535, 0.779, 1.052, 0.563, 0.308, 0.081, 0.598, -0.178, -0.234)
  data.frame(study = paste("Study", 1:10), d = d, n1 = n, n2 = n)
}

sample_sheet <- function(name = "creativity.csv") {
  system.file("extdata", name, package = "metaem", mustWork = TRUE)
}

write_sheet <- function(lines, encoding = "UTF-8", mark = NULL, eol = "\n", extension = ".csv") {
  path <- tempfile(fileext = extension)
  bytes <- iconv(paste0(lines, eol, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1L]]
  writeBin(c(as.raw(mark), bytes), path)
  path
}

read_typed <- function(lines, ..., quiet = TRUE) {
  read_studies(write_sheet(lines), ..., quiet = quiet)
}

# Matches the class and a fixed piece of the message.
expect_sheet_error <- function(code, kind, text) {
  error <- testthat::expect_error(code, class = paste0("metaem_", kind))
  testthat::expect_match(conditionMessage(error), text, fixed = TRUE)
}

expect_sheet_warning <- function(code, kind, text) {
  warning <- testthat::expect_warning(value <- code, class = paste0("metaem_", kind))
  testthat::expect_match(conditionMessage(warning), text, fixed = TRUE)
  invisible(value)
}

# The plain sample as people and programs save it.
messy_sheets <- function() {
  clean <- readLines(sample_sheet())
  with_sep <- function(sep) gsub(",", sep, clean, fixed = TRUE)
  european <- chartr(",.", ";,", clean)
  list(
    utf8_mark = write_sheet(clean, mark = c(0xef, 0xbb, 0xbf), eol = "\r\n"),
    utf16 = write_sheet(with_sep("\t"), "UTF-16LE", c(0xff, 0xfe), "\r\n", ".txt"),
    utf16_big = write_sheet(clean, "UTF-16BE", c(0xfe, 0xff)),
    utf16_unmarked = write_sheet(clean, "UTF-16LE"),
    utf32 = write_sheet(clean, "UTF-32LE", c(0xff, 0xfe, 0, 0)),
    old_mac = write_sheet(clean, eol = "\r"),
    no_last_newline = write_sheet(paste(clean, collapse = "\n"), eol = ""),
    european = write_sheet(european),
    declared = write_sheet(c("sep=;", european)),
    quoted_commas = write_sheet(paste0("\"", gsub(";", "\",\"", european), "\"")),
    bars = write_sheet(with_sep(" | ")),
    spaces = write_sheet(gsub("(Study [0-9]+)", "  \"\\1\"", with_sep("   "))),
    text_named_xls = write_sheet(with_sep("\t"), extension = ".xls"),
    minus = write_sheet(gsub("-", "\u2212", clean)),
    padded = write_sheet(with_sep("\u00a0, ")),
    title = write_sheet(c("Creativity; coded in May, checked in June", "Author,all", "", clean)),
    blanks = write_sheet(c("", paste0(",", append(with_sep(",,"), ",,,", 4L), ","), "", " ")),
    headers = write_sheet(c(" STUDY ,Cohen\u2019s  D,N_1,n (Control)", clean[-1L])),
    capitals = write_sheet(c(toupper(clean[1L]), clean[-1L]))
  )
}
