# The sentences of write_up() about heterogeneity, and about effects that depend on each other.

structure_prose <- function(fit) {
  terms <- vapply(fit$structure$terms, function(term) {
    paste0(
      escape(grouping_words(fit, term$name)),
      if (!is_scalar_term(term)) {
        paste0(" (", enumerate(escape(coefficient_words(fit, colnames(term$z))), most = Inf), ")")
      },
      if (!is.null(term$related)) " (with known correlations)"
    )
  }, "")
  own <- if ("tau2" %in% estimated_components(fit)) paste0("each effect (", symbols$tau2, ")")
  c(
    if (length(terms) > 0L) {
      paste0("It had random effects for ", enumerate(c(terms, own), most = Inf), ".")
    },
    vapply(Filter(is_patterned, fit$structure$terms), pattern_prose, "", fit),
    if (has_spread_model(fit)) {
      paste0(
        "The log of ", symbols$tau2, " was linear in ",
        enumerate(escape(attr(fit$structure$spread$terms, "term.labels")), most = Inf),
        "; heterogeneity and prediction intervals are given at its mean over the effects."
      )
    },
    if (!is.null(fit$structure$errors)) errors_prose(fit$structure$errors, fit)
  )
}

errors_prose <- function(errors, fit) {
  within <- if (!is.null(errors$name)) paste("each", escape(grouping_words(fit, errors$name)))
  switch(errors$kind,
    sample = paste0(
      "Sampling errors within ", within, " were assumed to correlate at ",
      format(errors$rho), "."
    ),
    control = paste0("We allowed for control groups shared within ", within, "."),
    matrix = if (is.null(errors$assumed)) {
      "The covariances of the sampling errors were taken as known."
    } else {
      paste0(
        "Sampling errors within ", within, " were assumed to correlate as follows: ",
        paste(errors$assumed, collapse = "; "), "."
      )
    }
  )
}

spread_prose <- function(about, digits) {
  whole <- function(x) ifelse(is.na(x), "NA", paste0(round(as.double(x)), "%"))
  parts <- c(
    variances_prose(about, digits), shapes_prose(about, digits),
    if (!is.na(about$I2)) {
      paste0(
        if (NROW(about$variances) > 1L) "total ", symbols$I2, " = ",
        limits_prose(whole(c(about$I2, about$I2_interval)), about$level)
      )
    },
    if (!is.na(about$Q$p_value)) test_prose("Q", about$Q$Q, about$Q$df, about$Q$p_value)
  )
  if (length(parts) > 0L) {
    kind <- if (is.null(about$moderators)) "Heterogeneity" else "Residual heterogeneity"
    paste0(kind, " was ", paste(parts, collapse = "; "), ".")
  }
}

variances_prose <- function(about, digits) {
  shown <- function(x) limits_prose(vapply(x, show_numbers, "", digits), about$level)
  each <- if (about$model == "random") {
    paste(symbols$tau2, "=", shown(c(about$tau2, about$tau2_interval)))
  }
  table <- about$variances
  if (!is.null(table)) table <- table[table$term != "tau2" | about$model == "random", ]
  if (NROW(table) > 0L) {
    values <- apply(as.matrix(table[c("variance", "lower", "upper")]), 1L, shown)
    levels <- ifelse(table$term == "tau2", "each effect", escape(table$words %||% table$term))
    each <- paste("a variance of", values, "for", levels)
  }
  if (length(each) > 0L) paste0(enumerate(each, most = Inf), escape(on_pooled_scale(about$scale)))
}

# `shown` is an estimate as text, and perhaps its limits.
limits_prose <- function(shown, level) {
  if (length(shown) == 1L || "NA" %in% shown) {
    return(shown[[1L]])
  }
  range <- sub("Inf", "infinity", show_range(shown[-1L]), fixed = TRUE)
  paste0(shown[[1L]], " (", percent(level), " CI ", range, ")")
}

# A variance is named by its grouping, and also by its column if the grouping has several.
variance_words <- function(fit, names) {
  words <- names
  for (term in fit$structure$terms) {
    group <- grouping_words(fit, term$name)
    words[names == term$name] <- group
    for (column in colnames(term$z)) {
      own <- names == paste(column, "|", term$name)
      words[own] <- paste0(group, " (", coefficient_words(fit, column), ")")
    }
  }
  words
}

pattern_words <- c(
  cs = "compound-symmetric", hcs = "heteroscedastic compound-symmetric",
  ar1 = "first-order autoregressive", har1 = "heteroscedastic first-order autoregressive",
  car1 = "continuous-time autoregressive"
)

pattern_prose <- function(term, fit) {
  paste0(
    "Within ", escape(grouping_words(fit, term$name)), ", the true effects had a ",
    pattern_words[[term$covariance]], " covariance over ", escape(term$times$name), "."
  )
}

# The correlations of patterns, and the coefficients of `spread`.
shapes_prose <- function(about, digits) {
  each <- function(table, column, what) {
    unlist(lapply(which(!is.na(table[[column]])), function(row) {
      values <- vapply(table[row, c(column, "lower", "upper")], show_numbers, "", digits)
      name <- sub("rho | ", "", table$term[[row]], fixed = TRUE)
      paste(what, "of", limits_prose(values, about$level), "for", escape(name))
    }))
  }
  c(
    each(attr(about$variances, "rho"), "correlation", "a correlation"),
    each(attr(about$variances, "spread"), "estimate", paste("a log", symbols$tau2, "coefficient"))
  )
}
