# What a plot calls groups 1 and 2, when it is not told.

# The user's labels, or else the sheet's own words, or NULL.
plotted_arm_names <- function(fit) {
  columns <- arm_arguments(fit)
  # What the data say of groups 1 and 2 does not hold if the formula swaps them.
  as_read <- length(columns[[1L]]) > 0L && all(columns[[1L]] %in% paste0(names(arm_headings), 1L))
  read <- if (as_read) paired_arm_names(fit$data) %||% attr(fit$data, "arms", exact = TRUE)
  arms <- arm_names(fit) %||% read %||% header_arms(columns)
  if (!is.null(arms)) upper_first(arms)
}

# For each group, the names of the columns that the formula's left side gives it.
arm_arguments <- function(fit) {
  left <- if (length(fit$formula) == 3L) fit$formula[[2L]]
  helper <- if (is.call(left)) sub("^metaem::", "", deparse1(left[[1L]]))
  if (!isTRUE(helper %in% c("binary", "incidence", "smd", "means", "continuous"))) {
    return(NULL)
  }
  given <- as.list(match.call(get(helper, mode = "function"), left))
  lapply(1:2, function(arm) {
    own <- Filter(is.name, given[names(given) %in% paste0(names(arm_headings), arm)])
    vapply(own, as.character, "", USE.NAMES = FALSE)
  })
}

# pair_arms() names each row's `treatment` and `control`.
paired_arm_names <- function(data) {
  arms <- lapply(c("treatment", "control"), function(name) unique(.subset2(data, name)))
  if (is.character(arms[[1L]]) && is_string(arms[[2L]])) {
    c(if (is_string(arms[[1L]])) arms[[1L]] else "Treatment", arms[[2L]])
  }
}
