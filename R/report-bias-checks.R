# The results of p_uniform(), p_curve() and bias_sensitivity(), as printouts, tables and prose.

#' @export
print.metaem_p_curve <- function(x, digits = 3, ...) {
  effect <- x$effect
  say_wrapped(paste0(
    effect$method, ", from ", count_of(effect$k, "study", "studies"), " ",
    describe_affirmative(x$favoured, x$alpha)
  ))
  shown <- effect_columns(effect, x$scale, check_count(digits, "digits"))
  limits <- if (!is.na(effect$lower)) {
    paste0(" (", percent(x$level), " interval ", show_range(shown[2:3]), ")")
  }
  say("\n", x$scale$natural_label, ", if common to all: ", shown[[1L]], limits, "\n")
  tests <- cbind(z = sprintf("%.2f", x$tests$statistic), `one-sided p` = show_p(x$tests$p_value))
  print_text_table(tests, x$tests$test)
  say_notes(x$notes)
  invisible(x)
}

#' @export
as.data.frame.metaem_p_curve <- function(x, ...) x$effect

#' @export
print.metaem_reweighted <- function(x, digits = 3, ...) {
  digits <- check_count(digits, "digits")
  table <- x$estimates
  say_wrapped(paste0(
    "Of ", x$k, " results, ", x$affirmative, " are ", describe_affirmative(x$favoured, x$alpha),
    ". Suppose that such results are more likely than others to be published."
  ))
  say("\n", effects_heading(x$scale, x$level, FALSE))
  text <- cbind(
    k = table$k, effect_columns(table, x$scale, digits),
    df = if (!all(is.infinite(table$df))) show_df(table$df), p = show_p(table$p_value)
  )
  labels <- paste(signif(table$ratio, 3L), "times as likely")
  labels[table$ratio == 1] <- "No bias"
  print_text_table(text, replace(labels, is.infinite(table$ratio), "Worst case"))
  say()
  say_wrapped(needed_ratios(x))
  say_notes(x$notes)
  invisible(x)
}

#' @export
as.data.frame.metaem_reweighted <- function(x, ...) x$estimates

needed_ratios <- function(x) {
  target <- format(signif(to_natural(x$threshold, x$scale), 3L))
  sentence <- function(ratio, what) {
    if (is.na(ratio)) {
      NULL
    } else if (ratio == 1) {
      paste0("Without any bias, ", what, " already reaches ", target, ".")
    } else if (is.infinite(ratio)) {
      paste0("No such bias could move ", what, " to ", target, ".")
    } else {
      paste0("A selection ratio of ", signif(ratio, 3L), " would move ", what, " to ", target, ".")
    }
  }
  c(sentence(x$needed[["estimate"]], "the estimate"), sentence(x$needed[["limit"]], "its interval"))
}

p_curve_prose <- function(analysis, fit, digits) {
  effect <- analysis$effect
  tests <- rows_of(analysis$tests, !is.na(analysis$tests$p_value))
  each <- paste0(vapply(tests$p_value, p_prose, ""), " (", lower_first(tests$test), ")")
  method <- citing(effect$method, chartr("-", "_", effect$method))
  list(
    methods = paste0("We analysed the significant studies by ", method, "."),
    results = c(
      paste0(
        "From ", count_of(effect$k, "significant study", "significant studies"), ", ",
        effect$method, " put the ", effect_name(analysis$scale), " at ",
        effect_prose(effect, analysis$scale, analysis$level, digits, with_p = FALSE),
        ". Its one-sided tests gave ", enumerate(each), "."
      ),
      notes_prose(analysis$notes, NULL)
    )
  )
}

reweighted_prose <- function(analysis, fit, digits) {
  worst <- rows_of(analysis$estimates, is.infinite(analysis$estimates$ratio))
  method <- "We asked how strongly publication would have to favour significant results"
  list(
    methods = paste0(citing(method, "worst_case"), "."),
    results = c(
      if (nrow(worst) > 0L) {
        shown <- effect_prose(worst[1L, ], analysis$scale, analysis$level, digits, with_p = FALSE)
        paste0(
          "In the worst case of publication bias, the ", effect_name(analysis$scale), " was ",
          shown, "."
        )
      },
      needed_ratios(analysis), notes_prose(analysis$notes, NULL)
    )
  )
}
