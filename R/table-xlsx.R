# What readxl does not tell of an xlsx file: which cells are errors, and which show a percentage.

# Gives those cells of the workbook's `sheet`th worksheet the text that a user sees.
xlsx_as_shown <- function(grid, path, sheet) {
  id <- xml_attribute(xml_tags(xlsx_part(path, "xl/workbook.xml"), "sheet")[sheet], "\\w+:id")
  links <- xml_tags(xlsx_part(path, "xl/_rels/workbook.xml.rels"), "Relationship")
  target <- xml_attribute(links, "Target")[match(id, xml_attribute(links, "Id"))]
  xml <- xlsx_part(path, paste0("xl/", sub("^/?(xl/)?", "", target)))
  styles <- xlsx_percent_styles(xlsx_part(path, "xl/styles.xml"))
  errors <- xlsx_cells(xml, "t", "e", dim(grid$text))
  grid$text[errors$at] <- errors$value
  at <- xlsx_cells(xml, "s", styles, dim(grid$text))$at
  at <- at[!is.na(grid$stored[at]), , drop = FALSE]
  grid$text[at] <- paste0(cell_text(100 * grid$stored[at]), "%")
  grid
}

# The text of one file of the archive, or "" if there is none of that name.
xlsx_part <- function(path, name) {
  parts <- utils::unzip(path, list = TRUE)
  size <- parts$Length[match(name, parts$Name)]
  if (is.na(size)) {
    return("")
  }
  connection <- unz(path, name, "rb")
  on.exit(close(connection))
  stringi::stri_encode(readBin(connection, "raw", size), "UTF-8", "UTF-8")
}

# Formats 9 and 10 are the built-in percentages. A quoted or escaped sign does not scale the number.
xlsx_percent_styles <- function(xml) {
  formats <- xml_tags(xml, "numFmt")
  codes <- gsub("&quot;.*?&quot;|[\\\\_*].", "", xml_attribute(formats, "formatCode"), perl = TRUE)
  percent <- c("9", "10", xml_attribute(formats, "numFmtId")[grepl("%", codes, fixed = TRUE)])
  styles <- stringi::stri_extract_first_regex(xml, "(?s)<(\\w+:)?cellXfs\\b.*?cellXfs>")
  which(xml_attribute(xml_tags(styles, "xf"), "numFmtId") %in% percent) - 1L
}

# The positions `at` and the `value` of the filled cells whose attribute has one of these values.
xlsx_cells <- function(xml, attribute, values, size) {
  pattern <- paste0(
    "<(?:\\w+:)?c(?=[^>]*\\s", attribute, "=\"(?:", paste(c(values, "-"), collapse = "|"), ")\")",
    "[^>]*\\sr=\"([A-Z]+)([0-9]+)\"[^>/]*>\\s*(?:<(?:\\w+:)?f\\b[^>]*>(?:[^<]*</[^>]*>)?\\s*)?",
    "<(?:\\w+:)?v>([^<]*)"
  )
  found <- stringi::stri_match_all_regex(xml, pattern, omit_no_match = TRUE)[[1L]]
  two_letters <- c(t(outer(LETTERS, LETTERS, paste0)))
  columns <- c(LETTERS, two_letters, paste0("A", two_letters))
  at <- cbind(as.double(found[, 3L]), match(found[, 2L], columns))
  inside <- which(at[, 1L] <= size[1L] & at[, 2L] <= size[2L])
  list(at = at[inside, , drop = FALSE], value = found[inside, 4L])
}

xml_tags <- function(xml, name) {
  pattern <- paste0("<(\\w+:)?", name, "\\s(\"[^\"]*\"|[^\">])*>")
  stringi::stri_extract_all_regex(xml, pattern, omit_no_match = TRUE)[[1L]]
}

xml_attribute <- function(tags, name) {
  stringi::stri_match_first_regex(tags, paste0("\\s", name, "=\"([^\"]*)\""))[, 2L]
}
