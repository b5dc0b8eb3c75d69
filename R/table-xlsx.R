# What readxl does not tell of an xlsx file: which cells are errors, show a percentage, are merged,
# or hold a formula that was never calculated.

# Makes the grid of the workbook's `sheet`th worksheet what a user sees. `merged` has a row for each
# block of merged cells, for sheet_unmerge().
xlsx_as_shown <- function(grid, path, sheet) {
  need_package("xml2", "to read xlsx files")
  book <- xlsx_part(path, "xl/workbook.xml")
  id <- xml2::xml_text(xml_nodes(xml_nodes(book, "sheets", "sheet")[sheet], "@id"))
  links <- xml_nodes(xlsx_part(path, "xl/_rels/workbook.xml.rels"), "Relationship")
  target <- xml2::xml_attr(links, "Target")[match(id[1L], xml2::xml_attr(links, "Id"))]
  xml <- xlsx_part(path, paste0("xl/", sub("^/?(xl/)?", "", target)))
  inside <- function(at) which(at[, 1L] <= nrow(grid$text) & at[, 2L] <= ncol(grid$text))
  places <- function(cells) {
    at <- xlsx_places(xml2::xml_attr(cells, "r"))
    at[inside(at), , drop = FALSE]
  }
  errors <- xlsx_cells(xml, "@t = 'e'")
  at <- xlsx_places(xml2::xml_attr(errors, "r"))
  grid$text[places(errors)] <- xlsx_values(errors)[inside(at)]
  empty <- places(xlsx_uncalculated(xml, book))
  grid$text[empty] <- ""
  grid$stored[empty] <- NA
  styles <- paste(c("", xlsx_percent_styles(xlsx_part(path, "xl/styles.xml")), ""), collapse = " ")
  at <- places(xlsx_cells(xml, paste0("@s and contains('", styles, "', concat(' ', @s, ' '))")))
  at <- at[!is.na(grid$stored[at]), , drop = FALSE]
  grid$text[at] <- paste0(cell_text(100 * grid$stored[at]), "%")
  grid$merged <- xlsx_merged(xml, dim(grid$text))
  xlsx_note_hidden(grid, xml)
}

# One file of the archive, or an empty document if there is none of that name.
xlsx_part <- function(path, name) {
  bytes <- zip_member(path, name) %||% charToRaw("<none/>")
  sheet_try(xml2::read_xml(bytes, options = "NONET"), "an Excel workbook")
}

# The nodes down a path of names, in whichever namespace the writing program put them.
xml_nodes <- function(xml, ..., where = "true()") {
  steps <- sub("^(@?)(.*)$", "\\1*[local-name() = '\\2']", c(...))
  xml2::xml_find_all(xml, paste0(paste(steps, collapse = "/"), "[", where, "]"), character())
}

xlsx_cells <- function(xml, where) xml_nodes(xml, "sheetData", "row", "c", where = where)

xlsx_values <- function(cells) {
  xml2::xml_find_chr(cells, "string(*[local-name() = 'v'])", character())
}

# "AB12" is row 12 and column 28.
xlsx_places <- function(references) {
  letters <- strsplit(sub("[0-9]+$", "", references), "")
  column <- function(x) sum(match(x, LETTERS) * 26^(rev(seq_along(x)) - 1L))
  cbind(strtoi(sub("^[A-Z]+", "", references), 10L), vapply(letters, column, 0))
}

# Formats 9 and 10 are the built-in percentages. A quoted or escaped sign does not scale the number.
xlsx_percent_styles <- function(xml) {
  formats <- xml_nodes(xml, "numFmts", "numFmt")
  codes <- gsub("\".*?\"|[\\\\_*].", "", xml2::xml_attr(formats, "formatCode"), perl = TRUE)
  percent <- c("9", "10", xml2::xml_attr(formats, "numFmtId")[grepl("%", codes, fixed = TRUE)])
  which(xml2::xml_attr(xml_nodes(xml, "cellXfs", "xf"), "numFmtId") %in% percent) - 1L
}

# A program that writes formulas leaves their values out, or stores zeros and asks Excel to
# calculate on opening. A formula whose result is "" has a value, of the type "str".
xlsx_uncalculated <- function(xml, book) {
  formula <- "*[local-name() = 'f']"
  value <- "*[local-name() = 'v']"
  deferred <- xml2::xml_attr(xml_nodes(book, "calcPr"), "fullCalcOnLoad") %in% c("1", "true")
  zeros <- any(deferred) && length(xlsx_cells(xml, paste(formula, "and", value, "!= 0"))) == 0L
  lacking <- paste0(" and not(", value, " != '' or (", value, " and @t = 'str'))")
  cells <- xlsx_cells(xml, paste0(formula, if (!zeros) lacking))
  if (length(cells) > 0L) {
    warn(
      "uncalculated_formula", "The file has no value for the formula in ",
      enumerate(xml2::xml_attr(cells, "r")), ", which was read as missing. Open the workbook in a ",
      "spreadsheet program, recalculate it, and save it again."
    )
  }
  cells
}

# The columns are the first row and column, and the last row and column, within `size`.
xlsx_merged <- function(xml, size) {
  ranges <- xml2::xml_attr(xml_nodes(xml, "mergeCells", "mergeCell"), "ref")
  first <- xlsx_places(sub(":.*", "", ranges))
  last <- xlsx_places(sub(".*:", "", ranges))
  blocks <- cbind(first, pmin(last[, 1L], size[[1L]]), pmin(last[, 2L], size[[2L]]))
  inside <- first[, 1L] <= blocks[, 3L] & first[, 2L] <= blocks[, 4L] & rowSums(first < 1) == 0L
  blocks[which(inside), , drop = FALSE]
}

# A filter hides rows only for the moment, so they are read.
xlsx_note_hidden <- function(grid, xml) {
  rows <- xml_nodes(xml, "sheetData", "row", where = "@hidden = '1' or @hidden = 'true'")
  rows <- intersect(strtoi(xml2::xml_attr(rows, "r"), 10L), which(rowSums(grid$text != "") > 0L))
  if (length(rows) == 0L) {
    return(grid)
  }
  sheet_note(grid, "Also read what the workbook hides: ", sheet_name_rows(rows), ".")
}
