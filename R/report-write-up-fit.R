# The sentences of write_up() about the fit itself. Users' text passes through escape().

citing <- function(text, key) paste0(text, " (", cite(key), ")")

own_method <- " (the metaem package's own method, which has not been published)"

effect_name <- function(scale) escape(lower_first(shown_label(scale)))

link_names <- c(
  log = "log scale", logit = "logit scale", fisher_z = "scale of Fisher's z",
  arcsine = "arcsine scale",
  freeman_tukey = "Freeman-Tukey scale and converted back at the harmonic mean of the sample sizes"
)

methods_prose <- function(fit) {
  scale <- fit_scale(fit)
  terms <- attr(fit$moderators$terms, "term.labels")
  c(
    paste0(
      "We pooled the ", if (has_several_effects(fit)) "effects" else "studies", " in a ",
      tolower(model_kind(fit)),
      if (length(terms) > 0L) " meta-regression" else " model", ", ", estimator_prose(fit), "."
    ),
    if (!is.null(fit$filled)) paste0(citing("We applied trim and fill", "trim_fill"), "."),
    if (scale$natural_label != "Effect") {
      paste0(
        "The effect measure was the ", effect_name(scale),
        if (scale$link != "identity") paste(", analysed on the", link_names[[scale$link]]), "."
      )
    },
    if (length(terms) > 0L) {
      paste0(
        if (length(terms) == 1L) "The moderator was " else "The moderators were ",
        enumerate(escape(term_words(fit, terms)), most = Inf), "."
      )
    },
    designs_prose(fit), kurtosis_prose(fit), structure_prose(fit), inference_prose(fit),
    incomplete_prose(fit),
    selection_prose(fit$selection),
    if (sum(!is.na(fit$rows)) < fit$size) {
      paste("We analysed a subset:", sum(!is.na(fit$rows)), "of the", fit$size, "results.")
    }
  )
}

inference_prose <- function(fit) {
  if (has_prior(fit)) {
    return(posterior_methods_prose(fit))
  }
  c(variance_prose(fit), interval_prose(fit), prediction_method_prose(fit))
}

estimator_prose <- function(fit) {
  if (is_mantel(fit) && fit$model == "common") {
    return(citing("by the Mantel-Haenszel method", "mh"))
  }
  if (identical(attr(fit$response, "measure"), "PETO")) {
    return(citing("by Peto's method", "peto"))
  }
  exact <- count_exact_rows(fit)
  if (exact > 0L && fit$method == "likelihood") exact_prose(fit, exact) else weights_prose(fit)
}

exact_prose <- function(fit, exact) {
  is_t <- !is.null(t_designs(fit$response))
  paste0(
    if (is_t) citing("by the exact noncentral t likelihood", "exact"),
    if (!is_t) citing("by the exact likelihood of the counts", "counts"),
    if (exact < fit$k) paste0(" for ", exact, " and the normal likelihood for ", fit$k - exact)
  )
}

weights_prose <- function(fit) {
  if (startsWith(fit$method, "available")) {
    citing(
      paste0("from the available cases", if (has_weighted_pairs(fit)) ", weighted"), "missing"
    )
  } else if (fit$method %in% classic_methods) {
    citing(paste("by", method_names[[fit$method]]), "classic")
  } else if (has_own_weights(fit)) {
    typed <- fit$call$weights
    paste("with weights", if (is.language(typed)) escape(deparse1(typed)) else "of our choosing")
  } else if (is_plain(fit) && !has_prior(fit) || is_mantel(fit)) {
    "with inverse-variance weights"
  } else {
    "by the normal likelihood"
  }
}

design_names <- c(
  independent = "independent groups", glass = "the second group's SD", one_sample = "one sample",
  paired = "paired scores", pre_post = "change against a control group",
  ancova = "covariate-adjusted means", cluster = "randomised clusters"
)

# With the correlations that they rest on, which are often assumed.
designs_prose <- function(fit) {
  by_design <- fit$used[is.finite(t_designs(fit$response)$df[fit$used])] # not as given
  rows <- lapply(.subset(fit$response, c("design", "r", "icc")), `[`, by_design)
  used <- intersect(names(design_names), rows[["design"]])
  each <- vapply(used, function(design) {
    own <- which(rows[["design"]] == design)
    needed <- intersect(smd_designs[[design]]$needs, names(rows))
    values <- stats::na.omit(unlist(rows[needed], use.names = FALSE)[own])
    assumed <- if (length(values) > 0L) {
      paste0("; ", needed, " = ", show_range(unique(signif(range(values), 3L))))
    }
    paste0(design_names[[design]], " (k = ", length(own), assumed, ")")
  }, "")
  if (any(used != "independent")) paste0("The effects rested on ", enumerate(each), ".")
}

kurtosis_prose <- function(fit) {
  if (!is.null(fit[["tails"]])) {
    paste0("To allow for heavy-tailed scores, we used ", describe_kurtosis(fit), own_method, ".")
  }
}

variance_prose <- function(fit) {
  share <- if (is.null(fit$selection) && fit$k > n_slopes(fit)) {
    paste0(citing(paste("Heterogeneity was described by", symbols$I2), "I2"), ".")
  }
  held <- describe_held(fit)
  if (!is.null(held)) share <- c(paste0("We held ", escape(held), "."), share)
  if (!estimates_variances(fit)) {
    return(share)
  }
  how <- switch(fit$method,
    likelihood = paste0(if (fit$reml) "restricted ", "maximum likelihood"),
    HE = citing("the unweighted method of moments", "HE"),
    PM = citing("the Paule-Mandel method", "PM"),
    DL = citing("the DerSimonian-Laird method", "DL"),
    SJ = citing("the Sidik-Jonkman method", "SJ"),
    HS = citing("the Hunter-Schmidt method", "HS"),
    GENQ = citing("the generalised Q statistic", "GENQ"),
    "the method of moments"
  )
  if (is_mantel(fit)) how <- citing("the DerSimonian-Laird method with the Mantel-Haenszel Q", "DL")
  among <- if (has_several_effects(fit)) "among the true effects" else "between studies"
  what <- paste0("variance ", among, " (", symbols$tau2, ") was")
  if (has_random_terms(fit)) what <- "variance components were"
  c(paste0("The ", what, " estimated by ", how, "."), share, clusters_caveat(fit))
}

interval_prose <- function(fit) {
  if (!lacks_intervals(fit)) {
    paste0("Confidence intervals (CI) were based on ", interval_basis(fit), wider_prose(fit), ".")
  }
}

wider_prose <- function(fit) {
  if (has_robust_rival(fit) && !is_resampled(fit)) {
    return(", or on cluster-robust standard errors where those were reliable and gave a wider one")
  }
  if (!is.null(rival_of(fit)) && !is_resampled(fit)) {
    normal <- any(takes_z_limits(fit), na.rm = TRUE)
    paste0(
      ", or on the normal distribution if that gave a wider interval, which it did",
      if (!normal) " not"
    )
  }
}

interval_basis <- function(fit) {
  switch(interval_kind(fit),
    percentile = paste("the percentiles of", describe_replicates(fit)),
    profile = "the profile likelihood",
    z = "the normal distribution",
    knha = citing("the Knapp-Hartung method", "knha"),
    knha_truncated = citing("the Knapp-Hartung method with a scale of at least 1", "knha"),
    adjusted = paste0(
      "the t distribution, with standard errors and df adjusted for the missing values", own_method
    ),
    robust = paste0(
      robust_method(fit), " standard errors, robust over the ",
      groups_prose(fit, count_levels(fit$clusters), fit$clusters$name),
      ", with ", citing("Satterthwaite's df", "robust")
    ),
    t = paste0("the t distribution", if (has_structure(fit)) " with Satterthwaite's df")
  )
}

incomplete_prose <- function(fit) {
  without_value <- sum(!is_valued(fit))
  incomplete <- count_incomplete(fit)
  unit <- if (has_several_effects(fit)) c("effect", "effects") else c("study", "studies")
  c(
    if (without_value > 0L) {
      paste(
        "For", count_of(without_value, unit[[1L]], unit[[2L]]), "with only the significance or",
        "the sign reported, the likelihood was the probability of that report."
      )
    },
    if (incomplete > 0L && fit$method == "likelihood") {
      paste0(
        "We kept ", count_of(incomplete, unit[[1L]], unit[[2L]]), " with missing moderators ",
        citing("by maximum likelihood", "missing"), ", assuming that values were missing at random."
      )
    },
    if (!is.null(fit$auxiliary)) {
      words <- escape(term_words(fit, attr(fit$auxiliary$terms, "term.labels")))
      paste0("We used ", enumerate(words, most = Inf), " to help predict the missing values.")
    }
  )
}

selection_prose <- function(selection) {
  if (!is.null(selection)) {
    paste0(
      citing("We allowed for selective publication", selection$type), ", with ", selection$label,
      if (selection$type == "step" && !is.null(selection$weights)) {
        chances <- enumerate(signif(selection$weights, 3L), most = Inf)
        paste(" and relative chances fixed at", chances)
      }, "."
    )
  }
}

# `finding` is the fit's row of findings(), or NULL.
results_prose <- function(fit, digits, finding = NULL) {
  about <- summary(fit, prediction = prediction_kind(fit))
  if (!is.null(about$variances)) about$variances$words <- variance_words(fit, about$variances$term)
  names <- c(all.vars(fit$formula), names(fit$moderators$frame), fit$clusters$name)
  notes <- notes_prose(about$notes, names, fit)
  if (fit$status == "not_converged") {
    return(c("The fit did not converge, so there are no results to report.", notes))
  }
  c(
    if (is_intercept_only(fit)) pooled_prose(about, digits, pooled = fit$k > 1L),
    if (!is_intercept_only(fit)) regression_prose(about, digits, coefficient_words(fit)),
    posterior_chance_prose(fit),
    absolute_prose(finding), spread_prose(about, digits), prediction_prose(about, digits),
    if (!is.null(about$selection)) uncorrected_prose(about, digits), notes
  )
}

pooled_prose <- function(about, digits, pooled = TRUE) {
  row <- about$coefficients
  name <- paste0(if (pooled) "pooled ", effect_name(about$scale))
  if (is.finite(row$estimate)) {
    shown <- effect_prose(row, about$scale, about$level, digits)
    return(paste0("The ", name, " was ", shown, "."))
  }
  limits <- show_range(effects_prose(row[c("lower", "upper")], about$scale, digits))
  paste0(
    "The ", name, " had no single finite estimate",
    if (!is.na(row$lower)) paste0("; its ", percent(about$level), " CI was ", limits), "."
  )
}

# More would not be read as a sentence.
most_in_prose <- 8L

regression_prose <- function(about, digits, words) {
  table <- about$coefficients[!is.na(about$coefficients$estimate), ]
  each <- vapply(seq_len(min(nrow(table), most_in_prose)), function(i) {
    effect_prose(table[i, ], unnamed_scale(), about$level, digits)
  }, "")
  explained <- if (is.null(about$variances)) symbols$tau2 else "the total variance"
  pooled_on <- escape(pooled_scale(about$scale))
  terms <- escape(words[!is.na(about$coefficients$estimate)][seq_along(each)])
  c(
    if (!is.na(about$moderators$p_value)) {
      paste0(
        "The test ", moderator_test_name(about), " gave ",
        show_joint_test(about$moderators, test_prose), "."
      )
    },
    if (!is.na(about$R2)) {
      paste0("The moderators explained ", round(about$R2), "% of ", explained, ".")
    },
    paste0(
      if (about$scale$label == "Effect") "The " else paste0("On the ", pooled_on, ", the "),
      if (nrow(table) > most_in_prose) paste("first", most_in_prose, "of", nrow(table), ""),
      if (nrow(table) == 1L) "coefficient was " else "coefficients were ",
      enumerate(paste(each, "for", terms), most = Inf), "."
    )
  )
}

prediction_method_prose <- function(fit) {
  if (!is_intercept_only(fit) || !has_spread(fit)) {
    return(NULL)
  }
  if (!can_predict(fit)) {
    outer <- outer_grouping(fit)$name %||% "study"
    fewest <- groups_prose(fit, fewest_to_predict, outer)
    return(paste0("We gave no prediction interval, as there were fewer than ", fewest, "."))
  }
  variance <- if (has_structure(fit)) "the total variance" else symbols$tau2
  if (prediction_kind(fit) == "standard") {
    text <- paste("The prediction interval is the standard one, from the estimate of", variance)
    return(paste0(citing(text, "prediction"), "."))
  }
  paste0(
    "The prediction interval is calibrated by averaging over a confidence distribution of ",
    variance, ", ", citing("in metaem's own variant of a published method", "calibrated"), "."
  )
}

prediction_prose <- function(about, digits) {
  if (!is.null(about$prediction)) {
    limits <- effects_prose(about$prediction[c("pi_lower", "pi_upper")], about$scale, digits)
    paste0(
      "The ", percent(about$level), " prediction interval for the true ", effect_name(about$scale),
      " in a new study was ", show_range(limits), "."
    )
  }
}

uncorrected_prose <- function(about, digits) {
  test <- about$selection$test
  c(
    if (is.null(about$moderators)) {
      shown <- effect_prose(about$selection$uncorrected, about$scale, about$level, digits)
      paste0("Uncorrected for selection, the same studies gave ", shown, ".")
    },
    if (isTRUE(test$p_value >= 0)) {
      kind <- if (is_robust_test(test)) "robust" else "likelihood-ratio"
      paste0("The ", kind, " test of no selection gave ", show_joint_test(test, test_prose), ".")
    }
  )
}
