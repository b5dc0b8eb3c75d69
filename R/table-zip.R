# Zip archives: workbooks, and the data packages of RevMan Web and the Cochrane Library.

zip_members <- function(path) {
  members <- sheet_try(utils::unzip(path, list = TRUE), "an Excel workbook or a zip archive")
  sheet_check_limit(sum(members$Length), "unpacked", "bytes once unpacked")
  members
}

# The bytes of one file of an archive, or NULL. Nothing is unpacked under the archive's own names.
zip_member <- function(path, name) {
  members <- zip_members(path)
  size <- members$Length[match(name, members$Name)]
  if (is.na(size)) {
    return(NULL)
  }
  connection <- sheet_try(unz(path, name, "rb"), "a zip archive")
  on.exit(close(connection))
  readBin(connection, "raw", size)
}

# The studies of a data package, with the table of its `analyses` and their settings.
revman_package <- function(path, options, nested = FALSE) {
  names <- zip_members(path)$Name
  names <- names[!grepl("(^|/)[.]_", names, useBytes = TRUE)] # what macOS adds
  ending <- function(end) grep(paste0(end, "$"), names, value = TRUE, useBytes = TRUE)
  read <- function(name, reader, ...) {
    copy <- tempfile()
    on.exit(unlink(copy))
    writeBin(zip_member(path, name), copy)
    reader(copy, ...)
  }
  text <- function(copy, options) sheet_table(sheet_text_grid(copy, options), options)
  rows <- ending("data-rows[.]csv")
  if (length(rows) == 0L && !nested && length(ending("data[.]zip")) == 1L) {
    return(read(ending("data[.]zip"), revman_package, options, nested = TRUE))
  }
  if (length(rows) != 1L) {
    abort(
      "bad_file", "The file in `path` is a zip archive, but neither an xlsx workbook nor one ",
      "RevMan review with a file \"data-rows.csv\". Unpack it and name the table inside, or save ",
      "it as xlsx or CSV."
    )
  }
  table <- read(rows, text, options)
  settings <- intersect(revman_settings_file(rows), names)
  if (length(settings) == 1L) table$analyses <- read(settings, text, list(header_row = 1L))
  table
}
