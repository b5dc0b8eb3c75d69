# SPSS and Stata files, through haven.

sheet_labelled_table <- function(path, format) {
  need_package("haven", "to read SPSS and Stata files")
  read <- function(most) {
    sheet_try(
      switch(format,
        sav = haven::read_sav(path, user_na = TRUE, n_max = most),
        por = haven::read_por(path, user_na = TRUE, n_max = most),
        dta = haven::read_dta(path, n_max = most)
      ),
      if (format == "dta") "a Stata file" else "an SPSS file"
    )
  }
  width <- max(ncol(read(1L)), 1L)
  data <- read(min(sheet_limits$rows, sheet_limits$cells %/% width) + 1L)
  sheet_check_size(nrow(data), width)
  variables <- lapply(unname(data), sheet_variable)
  bind <- function(part) do.call(cbind, lapply(variables, `[[`, part))
  table <- list(
    header = names(data), text = bind("text"), stored = bind("stored"),
    rows = seq_len(nrow(data)), positions = seq_along(data),
    levels = lapply(variables, function(variable) one_spelling(c(character(), variable$levels)))
  )
  sheet_drop_blanks(sheet_clean_cells(table))
}

# A labelled cell has its label as text and its code as the stored number.
sheet_variable <- function(values) {
  codes <- haven::zap_labels(haven::zap_missing(values))
  stored <- if (is.numeric(codes)) as.double(codes) else rep(NA_real_, length(codes))
  if (!haven::is.labelled(values)) {
    return(list(text = cell_text(codes), stored = stored))
  }
  text <- cell_text(haven::as_factor(values))
  # A code declared missing may still carry a result, as in -99 = "not significant".
  text[is.na(values) & is.na(cell_report(text))] <- ""
  list(text = text, stored = stored, levels = cell_text(names(sort(attr(values, "labels")))))
}
