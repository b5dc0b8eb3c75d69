# The sentences of write_up() about further analyses, and about the other kinds of fit. Each
# function gives a list of `methods` and `results`.

# `fit` is NULL for an analysis that is written up alone.
analysis_prose <- function(analysis, fit, digits) {
  writers <- list(
    metaem_subgroups = subgroups_prose, metaem_leave_one_out = leave_one_out_prose,
    metaem_funnel_test = funnel_prose, metaem_bias = bias_prose,
    metaem_contrasts = contrasts_prose, metaem_p_curve = p_curve_prose,
    metaem_reweighted = reweighted_prose, metaem_average = average_prose,
    metaem_cumulative = cumulative_prose, metaem_bayes_factor = bayes_factor_prose,
    metaem_sensitivity = sensitivity_prose
  )
  kind <- intersect(class(analysis), names(writers))
  if (length(kind) == 0L) {
    abort(
      "bad_argument", "`...` takes results of analyses such as subgroups(), leave_one_out(), ",
      "cumulative(), funnel_test() and publication_bias(), not a ", class(analysis)[[1L]], "."
    )
  }
  whole <- !is.data.frame(analysis) || identical(effect_values(analysis), attr(analysis, "effects"))
  if (!whole || !is.null(fit) && !identical(attr(analysis, "source"), fit_signature(fit))) {
    abort("bad_argument", "Each analysis in `...` must be of this `fit`, and unchanged.")
  }
  writers[[kind]](analysis, fit, digits)
}

subgroups_prose <- function(analysis, fit, digits) {
  groups <- analysis$groups
  by <- escape(term_words(fit, analysis$by))
  each <- vapply(seq_len(nrow(groups)), function(j) {
    row <- groups[j, ]
    shown <- "not estimable"
    if (is.finite(row$estimate)) shown <- effects_prose(row$estimate, analysis$scale, digits)
    if (is.finite(row$estimate) && !is.na(row$lower)) {
      shown <- effect_prose(row, analysis$scale, analysis$level, digits, with_p = FALSE)
    }
    count <- count_rows_as(row$k, has_several_effects(fit))
    about <- paste(c(count, stats::na.omit(row$flag)), collapse = "; ")
    group <- switch(as.character(row$group), `TRUE` = "yes", `FALSE` = "no", row$group)
    group <- escape(double_quote(group))
    paste0(shown, " for ", group, " (", sub("tau2", "heterogeneity", about), ")")
  }, "")
  list(
    methods = paste0(
      "We compared subgroups by ", by,
      if (is_random(fit)) paste(", with", analysis$tau2, "estimates of heterogeneity"),
      if (!is.null(group_test_words(analysis))) paste(", using", group_test_words(analysis)), "."
    ),
    results = c(
      paste0(
        "By ", by, ", the ", effect_name(analysis$scale), " was ", enumerate(each, most = Inf), "."
      ),
      if (!is.na(analysis$test$p_value)) {
        shown <- show_joint_test(analysis$test, test_prose)
        paste0("The test of subgroup differences gave ", shown, ".")
      },
      notes_prose(setdiff(analysis$notes, fit$notes), analysis$by, fit)
    )
  )
}

leave_one_out_prose <- function(analysis, fit, digits) {
  scale <- attr(analysis, "scale")
  estimates <- pooled_refits(analysis, "leave_one_out()")
  ends <- c(which.min(estimates), which.max(estimates))
  unit <- outer_grouping(fit)$name %||% attr(analysis, "unit") %||% "study"
  unit <- escape(grouping_words(fit, unit))
  labels <- escape(analysis$study[ends])
  without <- paste0("(without ", ifelse(is_not_number(labels), "", paste0(unit, " ")), labels, ")")
  shown <- paste(effects_prose(estimates[ends], scale, digits), without)
  failed <- sum(is.na(estimates) & analysis$status != "left_out")
  list(
    methods = paste("We refitted the model without each", unit, "in turn."),
    results = paste0(
      "With one ", unit, " left out, the estimate ranged from ", show_range(shown),
      if (failed > 0L) paste0("; ", count_of(failed, "refit"), " failed"), "."
    )
  )
}

funnel_prose <- function(analysis, fit, digits) {
  on <- if (analysis$predictor == "size") "a function of the sample size" else "the standard error"
  df <- if (!is.null(analysis$parameter)) paste0("(", show_df(analysis$parameter), ")")
  methods <- paste("We tested funnel asymmetry by regression on", on)
  if (analysis$predictor == "begg") methods <- "We tested funnel asymmetry by rank correlation"
  if (analysis$predictor != "size" || !is.null(fit) && identical(fit_scale(fit)$measure, "SMD")) {
    methods <- citing(methods, analysis$predictor)
  }
  list(
    methods = paste0(methods, "."),
    results = paste0(
      "The ", if (analysis$alternative != "two.sided") "one-sided ",
      "test of funnel asymmetry gave ", names(analysis$statistic), df, " = ",
      sprintf("%.2f", analysis$statistic), ", ", p_prose(analysis$p.value), "."
    )
  )
}

bias_prose <- function(analysis, fit, digits) {
  names <- c(
    PET = "PET", PEESE = "PEESE", `Trim and fill` = "trim and fill",
    `Step selection` = "step selection", `Significant only` = "the significant studies alone"
  )
  if (has_dependence(fit)) names <- names[names(names) != "Trim and fill"]
  rows <- match(names(names), analysis$method)
  found <- is.finite(analysis$estimate[rows])
  scale <- attr(analysis, "scale")
  each <- vapply(rows[found], function(i) {
    effect_prose(analysis[i, ], scale, attr(analysis, "level"), digits, with_p = FALSE)
  }, "")
  used <- function(...) any(c(...) %in% names(names)[found])
  methods <- c(
    if (used("PET", "PEESE")) citing("PET and PEESE", "pet"),
    if (used("Trim and fill")) citing("trim and fill", "trim_fill"),
    if (used("Step selection")) citing("a step selection model", "step"),
    if (used("Significant only")) citing("a model of the significant studies alone", "significant")
  )
  list(
    methods = if (any(found)) {
      paste0("To assess sensitivity to publication bias we used ", enumerate(methods), ".")
    },
    results = c(
      if (any(found)) {
        paste0(
          "Adjusted for publication bias, the ", effect_name(scale), " was ",
          enumerate(paste(each, "by", names[found])), "."
        )
      },
      if (!all(found)) paste0("There was no estimate by ", enumerate(names[!found], "or"), "."),
      notes_prose(attr(analysis, "notes"), NULL)
    )
  )
}

other_fit_prose <- function(fit, digits) {
  limits <- confint(fit)[1L, ]
  row <- data.frame(estimate = coef(fit)[[1L]], lower = limits[[1L]], upper = limits[[2L]])
  if (inherits(fit, "metaem_ipd")) {
    return(participants_prose(fit, row, digits))
  }
  shown <- effect_prose(row, measure_scale("SMD"), fit$level, digits, with_p = FALSE)
  list(
    methods = paste0(
      citing("We estimated a common standardized mean difference from a vote count", "classic"), "."
    ),
    results = c(
      paste0(
        "Of ", count_of(nobs(fit), "result"), ", ", sum(fit$counts$positive), " were ",
        describe_vote(fit), ". The standardized mean difference was ", shown, "."
      ),
      notes_prose(fit$notes, NULL)
    )
  )
}

participants_prose <- function(fit, row, digits) {
  unconverged <- if (!fit$converged) "The fit did not converge, so this is not the estimate."
  scale <- if (fit$link == "logit") measure_scale("OR") else new_scale(NULL, ipd_measure(fit))
  covariates <- enumerate(escape(term_words(fit, names(coef(fit))[-1L])), most = Inf)
  left_out <- grep("^Left out", ipd_footing(fit, digits), value = TRUE)
  list(
    methods = paste0(
      "We analysed ", count_of(fit$nobs, "participant"), " in ",
      count_of(fit$k, "study", "studies"), " in one model, with ",
      if (fit$model == "common") "a ", ipd_method(fit),
      if (nzchar(covariates)) paste(", adjusted for", covariates), "."
    ),
    results = c(
      paste0(
        "For ", escape(fit$arms[[2L]]), " against ", escape(fit$arms[[1L]]), ", the ",
        effect_name(scale), " was ", effect_prose(row, scale, fit$level, digits, FALSE), "."
      ),
      if (!is.null(fit$event)) paste0("The event was ", escape(fit$event), "."),
      ipd_interaction_note(fit),
      if (fit$model == "random") {
        paste0(
          "Between studies, the variance of the ", escape(ipd_measure(fit)), " was ", symbols$tau2,
          " = ", show_numbers(fit$tau2, digits), "."
        )
      },
      unconverged, notes_prose(paste0(left_out, ".", recycle0 = TRUE), NULL)
    )
  )
}
