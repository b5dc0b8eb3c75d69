# write_up() of results that are not fits.

# nolint start: object_name_linter, object_length_linter.

#' @export
write_up.metaem_subgroups <- function(fit, ..., digits = 2) {
  check_dots_empty(...)
  new_write_up(list(analysis_prose(fit, fit[["fit"]], check_count(digits, "digits"))))
}

#' @export
write_up.metaem_refits <- function(fit, ..., digits = 2) {
  check_dots_empty(...)
  new_write_up(list(analysis_prose(fit, NULL, check_count(digits, "digits"))))
}

#' @export
write_up.metaem_bias <- write_up.metaem_refits

#' @export
write_up.metaem_funnel_test <- write_up.metaem_refits

#' @export
write_up.metaem_contrasts <- write_up.metaem_refits

#' @export
write_up.metaem_p_curve <- write_up.metaem_refits

#' @export
write_up.metaem_reweighted <- write_up.metaem_refits

#' @export
write_up.metaem_average <- write_up.metaem_refits

#' @export
write_up.metaem_combined_p <- function(fit, ..., digits = 2) {
  check_dots_empty(...)
  method <- escape(sub("^Combined p-values: ", "", fit$method))
  new_write_up(list(list(
    methods = paste0("We combined the studies' p-values (", method, ")."),
    results = paste0(
      "Across ", count_of(fit$k, "study", "studies"), ", the test that no study has an effect ",
      "gave ", p_prose(exp(fit$log_p_value)), "."
    )
  )))
}

#' @export
write_up.metaem_findings <- function(fit, ...) {
  abort("bad_argument", "Give the table after its review, as in write_up(review, table).")
}

# nolint end

cumulative_prose <- function(analysis, fit, digits) {
  estimates <- pooled_refits(analysis, "cumulative()")
  steps <- which(is.finite(estimates))
  ends <- steps[c(which.min(analysis$k[steps]), which.max(analysis$k[steps]))]
  shown <- effects_prose(estimates[ends], attr(analysis, "scale"), digits)
  list(
    methods = "In a cumulative analysis we added the studies one at a time.",
    results = paste0(
      "As studies were added, the ", effect_name(attr(analysis, "scale")), " went from ",
      shown[[1L]], " (k = ", analysis$k[[ends[[1L]]]], ") to ", shown[[2L]], " (k = ",
      analysis$k[[ends[[2L]]]], ")."
    )
  )
}

# The estimates of a table of refits, on the pooled scale.
pooled_refits <- function(analysis, maker) {
  if (!attr(analysis, "pooled") || !any(is.finite(analysis$estimate))) {
    abort(
      "bad_argument", "A write-up of ", maker, " needs finite estimates from a fit without ",
      "moderators. Use update(fit, ~ 1)."
    )
  }
  estimates <- analysis$estimate
  if (attr(analysis, "transformed")) to_link(estimates, attr(analysis, "scale")) else estimates
}
