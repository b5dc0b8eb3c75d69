# The result of anova(equal = ) or anova(contrast = ), as a printout, a table and prose.

#' @export
print.metaem_contrasts <- function(x, digits = 3, ...) {
  table <- x$contrasts
  scale <- contrast_scale(x$scale)
  say(effects_heading(scale, x$level, FALSE))
  last <- if (is.null(table[["p_positive"]])) {
    cbind(p = show_p(table$p_value))
  } else {
    cbind(`P(positive)` = show_p(table$p_positive))
  }
  effects <- effect_columns(table, scale, check_count(digits, "digits"))
  print_text_table(cbind(effects, last), table$contrast)
  if (scale$link == "log") say("Each is exp() of a contrast", on_pooled_scale(x$scale), ".")
  if (!is.na(x$p_value)) say("\nTest that ", null_of_contrasts(x), ": ", show_joint_test(x))
  if (nrow(table) > 1L && !is.na(x$p_value)) say("The p-values are not adjusted for multiplicity.")
  say_notes(x$notes)
  invisible(x)
}

#' @export
as.data.frame.metaem_contrasts <- function(x, ...) x$contrasts

# A contrast of logs is the log of a ratio. One of logits or of Fisher's z has no way back.
contrast_scale <- function(scale) {
  if (scale$link == "log") {
    return(new_scale(NULL, "Ratio", "log"))
  }
  new_scale(NULL, paste("Contrast on the", pooled_scale(scale)))
}

null_of_contrasts <- function(x, quote = identity) {
  if (is.null(x$equal)) {
    return(if (nrow(x$contrasts) == 1L) "the contrast is null" else "all the contrasts are null")
  }
  paste0(if (length(x$equal) == 1L) "the levels of ", enumerate(quote(x$equal)), " are equal")
}

contrasts_prose <- function(analysis, fit, digits) {
  table <- analysis$contrasts
  scale <- contrast_scale(analysis$scale)
  each <- vapply(seq_len(nrow(table)), function(i) {
    effect_prose(table[i, ], scale, analysis$level, digits, with_p = TRUE)
  }, "")
  if (!is.null(table[["p_positive"]])) each <- sub("% CI ", "% credible interval ", each)
  list(results = c(
    if (!is.na(analysis$p_value) && nrow(table) > 1L) {
      test <- show_joint_test(analysis, test_prose)
      paste0("The test that ", null_of_contrasts(analysis, escape), " gave ", test, ".")
    },
    paste0(
      "The ", lower_first(scale$natural_label), " was ",
      enumerate(paste(each, "for", escape(table$contrast)), most = Inf),
      if (nrow(table) > 1L) ", without adjustment for multiplicity", "."
    ),
    notes_prose(analysis$notes, analysis$equal)
  ))
}
