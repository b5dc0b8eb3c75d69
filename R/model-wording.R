# The words that users gave with with_labels(), for whatever prints, writes or draws a fit.

# A list of `outcome`, `arms`, `variables`, `per` and `time`, any of which may be absent. The fit's
# own take precedence over those of its data.
wording_of <- function(fit) {
  own <- .subset2(fit, "wording")
  inherited <- attr(.subset2(fit, "data"), "wording")
  if (is.null(inherited)) own else merge_wording(inherited, own)
}

merge_wording <- function(old, new) {
  variables <- c(new$variables, old$variables)
  old[names(new)] <- new
  old$variables <- variables[!duplicated(names(variables))]
  old
}

# The names of groups 1 and 2, or NULL.
arm_names <- function(fit) wording_of(fit)$arms

# For each of `names`, what the user called it, or the column's "label" as haven and Hmisc set it,
# or else `otherwise`.
readable_name <- function(fit, names, otherwise = names) {
  given <- wording_of(fit)$variables
  data <- .subset2(fit, "data")
  vapply(seq_along(names), function(i) {
    if (names[[i]] %in% names(given)) {
      return(given[[names[[i]]]])
    }
    label <- attr(.subset2(data, names[[i]]), "label", exact = TRUE)
    if (is_string(label)) label else otherwise[[i]]
  }, "")
}

# The unit of a rate's time is known only if the user, or the name of its column, says so.
time_unit <- function(fit) {
  columns <- tolower(all.vars(fit$formula[[2L]]))
  in_years <- any(grepl("(person|patient|^p)[._]?(years?|yrs?)|^py[12]?$", columns))
  wording_of(fit)$time %||% if (in_years) "person-years" else unknown_time
}

# The scale with what its proportions or rates are shown per.
with_shown_unit <- function(scale, fit) {
  if (is_frequency(scale)) {
    scale$per <- wording_of(fit)$per
    if (scale$measure == "Rate") scale$time <- time_unit(fit)
  }
  scale
}
