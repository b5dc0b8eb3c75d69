# The result of model_average(), as a printout, a table and prose.

#' @export
print.metaem_average <- function(x, digits = 3, ...) {
  digits <- check_count(digits, "digits")
  best <- utils::head(x$models, 5L)
  say(count_of(nrow(x$models), "model"), " of ", x$k, " effects, by maximum likelihood. The best:")
  text <- cbind(
    AICc = sprintf("%.2f", best$AICc), delta = sprintf("%.2f", best$delta),
    weight = sprintf("%.3f", best$weight)
  )
  print_text_table(text, paste("~", best$model))
  say("\nImportance, beside the share of the models that have the term:")
  terms <- x$importance
  text <- formatC(as.matrix(terms[c("importance", "share")]), 3L, format = "f")
  print_text_table(text, terms$term)
  scale <- pooled_scale(x$scale)
  say("\nAveraged coefficients on the ", scale, ", with ", percent(x$level), " intervals:")
  numbers <- as.matrix(x$coefficients[c("estimate", "se", "lower", "upper")])
  text <- t(apply(numbers, 1L, show_numbers, digits))
  print_text_table(`colnames<-`(text, colnames(numbers)), x$coefficients$term)
  say_notes(x$notes)
  invisible(x)
}

#' @export
as.data.frame.metaem_average <- function(x, ...) x$coefficients

average_prose <- function(analysis, fit, digits) {
  best <- analysis$models[1L, ]
  terms <- analysis$importance
  each <- paste(sprintf("%.2f", terms$importance), "for", escape(terms$term))
  method <- paste(
    "We fitted", count_of(nrow(analysis$models), "subset"),
    "of the moderators by maximum likelihood, and weighted them by AICc"
  )
  list(
    methods = paste0(citing(method, "averaging"), "."),
    results = c(
      paste0(
        "The best model had ", if (best$model == "1") "no moderator" else escape(best$model),
        " (weight ", sprintf("%.2f", best$weight), "). The summed weight was ",
        enumerate(each, most = Inf), "."
      ),
      notes_prose(analysis$notes, NULL)
    )
  )
}
