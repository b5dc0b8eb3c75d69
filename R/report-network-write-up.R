# A network's write-up, findings and report. The text answers the items of PRISMA-NMA (Hutton et
# al., 2015) that the data can: 13 to 16, 21, 23 and S1 to S5.

# nolint start: object_name_linter, object_length_linter.

#' @rdname write_up
#' @param better Character, for a network: whether `"lower"` or `"higher"` values are better. The
#'   treatments are ranked only if it is given.
#' @export
write_up.meta_network <- function(fit, ..., digits = 2, better = NULL) {
  fit <- check_converged(check_network(fit), "for a write-up")
  digits <- check_count(digits, "digits")
  main <- list(
    methods = network_methods_prose(fit),
    results = c(geometry_prose(fit), network_results_prose(fit, digits))
  )
  parts <- list(
    main, inconsistency_prose(inconsistency_if_found(fit)),
    if (!is.null(better)) rankings_prose(rankings(fit, better))
  )
  new_write_up(c(parts, lapply(list(...), trial_deletions_prose, fit, digits)))
}

#' @rdname findings
#' @param reference Character, for a network: the treatment that each other is compared with, in a
#'   row of its own. By default, the fit's reference.
#' @export
findings.meta_network <- function(x, ..., reference = NULL) {
  fit <- check_converged(check_network(x), "for its findings")
  check_features(fit, "unadjusted_network", "findings()")
  table <- against_reference(fit, reference)
  versus <- attr(table, "reference")
  members <- lapply(rownames(table), function(name) {
    effect <- comparison_finding(fit, name, versus, table[name, ])
    structure(
      list(effect = effect, wording = list(arms = c("the treatment", versus))),
      class = "metaem_comparison"
    )
  })
  findings(structure(members, names = rownames(table), class = "metaem_review"), ...)
}

#' @export
outcome_effect.metaem_comparison <- function(fit) fit$effect

#' @export
report_blocks.meta_network <- function(x, ..., better = NULL) {
  fit <- check_network(x)
  plain <- is.null(fit$moderators$terms)
  given <- list(analyses = list(...))
  if (plain) given <- report_arguments(fit, c(list(...), better = better))
  text <- do.call(write_up, c(list(fit), given$analyses, list(better = better)))
  figure <- function(caption, ...) figure_block(function() plot(fit, ...), caption)
  c(
    prose_blocks(text), if (plain) list(network_findings_block(given$table)),
    list(league_block(league(fit))), splits_blocks(inconsistency_if_found(fit)),
    list(
      figure("The network of direct comparisons.", "network"),
      figure("Each treatment against the reference.", "forest")
    ),
    if (!is.null(better)) list(figure("The chance of each rank.", "rank", better = better)),
    if (plain && count_levels(outer_grouping(fit)) >= fewest_for_funnel) {
      list(figure("Comparison-adjusted funnel plot.", "funnel"))
    }
  )
}

# nolint end

# As outcome_effect() gives. The totals are those of the trials that compare the two directly.
comparison_finding <- function(fit, name, versus, row) {
  network <- network_of(fit)
  scale <- fit_scale(fit)
  response <- unclass(fit$response)
  arms_of <- function(one) {
    which(network$treatment == match(one, network$treatments) & has_result(fit$response))
  }
  control <- arms_of(versus)
  direct <- intersect(fit$labels[arms_of(name)], fit$labels[control])
  rows <- intersect(c(arms_of(name), control), which(fit$labels %in% direct))
  total <- function(x, rows) if (is.null(x) || length(rows) == 0L) NA_real_ else sum(x[rows])
  events <- response[["events"]] %||% response[["events1"]]
  effect <- to_natural(unlist(row[c("estimate", "lower", "upper")], use.names = FALSE), scale)
  list(
    studies = length(direct), participants = total(response[["n"]], rows),
    events = total(events, rows), measure = scale$natural_label, kind = scale$measure %||% "",
    estimate = effect[[1L]], lower = effect[[2L]], upper = effect[[3L]], level = fit$level,
    typical = total(events, control) / total(response[["n"]] %||% response[["time1"]], control),
    units = if (identical(scale$measure, "IRR")) time_unit(fit) else NA_character_,
    notes = "The effect is from the whole network. The totals are of the direct comparisons alone."
  )
}

network_findings_block <- function(table) {
  block <- findings_block(table)
  names(block$cells)[[1L]] <- "Treatment"
  block
}

# A wider square would not fit on a page, so each pair then has a row.
widest_league <- 6L

league_block <- function(table) {
  square <- format(table)
  about <- paste0(
    "League table: the ", lower_first(attr(table, "scale")$natural_label), " (",
    percent(attr(table, "level")), " interval) of "
  )
  setting <- if (!is.null(attr(table, "setting"))) paste(", at", attr(table, "setting"))
  if (nrow(square) <= widest_league) {
    cells <- data.frame(Treatment = rownames(square), square, check.names = FALSE, row.names = NULL)
    return(table_block(cells, paste0(about, "each row against each column", setting, ".")))
  }
  at <- which(lower.tri(square), arr.ind = TRUE)[, 2:1]
  names <- rownames(square)
  cells <- data.frame(Treatment = names[at[, 1L]], Against = names[at[, 2L]], Effect = square[at])
  table_block(cells, paste0(about, "each pair", setting, "."))
}

splits_blocks <- function(checks) {
  splits <- checks$splits[!is.na(checks$splits$p_value), ]
  if (NROW(splits) == 0L) {
    return(NULL)
  }
  scale <- attr(checks, "scale")
  shown <- effect_columns(splits, scale, 2L, c("network", "direct", "indirect"))
  cells <- data.frame(
    paste(splits$treatment, "vs", splits$versus), as.character(splits$trials),
    replace(shown, shown == "NA", "-"), sub("^p =? ?", "", vapply(splits$p_value, p_prose, ""))
  )
  names(cells) <- c("Comparison", "Trials", "Network", "Direct", "Indirect", "p")
  caption <- paste0("The ", lower_first(scale$natural_label), " from direct and indirect evidence.")
  list(table_block(cells, caption, "Each p tests that the two agree."))
}

network_methods_prose <- function(fit) {
  scale <- fit_scale(fit)
  c(
    paste0(
      "We compared the treatments in a ", tolower(model_kind(fit)), " ",
      citing("network meta-analysis", "network"), ", which assumes that direct and indirect ",
      "evidence estimate the same effects."
    ),
    if (scale$natural_label != "Effect") {
      paste0(
        "The effect measure was the ", effect_name(scale),
        if (scale$link != "identity") paste(", analysed on the", link_names[[scale$link]]), "."
      )
    },
    arms_prose(fit),
    if (is_random(fit)) {
      paste0(
        "One variance between trials (", symbols$tau2, ") was assumed for all comparisons",
        if (!has_prior(fit)) {
          paste0(", and estimated by ", if (fit$reml) "restricted ", "maximum likelihood")
        }, "."
      )
    },
    network_moderators_prose(fit), network_interval_prose(fit),
    if (can_predict(fit)) "Prediction intervals (PI) give the range of effects in a new trial.",
    if (!is.null(fit$call$subset)) "We analysed a subset of the data.",
    paste0(citing("Reporting of the analysis follows PRISMA-NMA", "prisma_nma"), ".")
  )
}

arms_prose <- function(fit) {
  law <- if (is.null(fit$response[["n"]])) "Poisson" else "binomial"
  c(
    if (has_exact_counts(fit)) {
      paste(
        "Each arm's events had their", law, "likelihood, with no continuity correction, and each",
        "trial's baseline was integrated out on a flat prior."
      )
    } else {
      "Each trial's estimates were taken to be normal, with known variances."
    },
    if (identical(fit_scale(fit)$measure, "SMD") && !is.null(fit$response[["sd"]])) {
      "Differences were standardized by the SD pooled over all of a trial's arms, as Hedges' g."
    },
    if (anyDuplicated(used_trials(fit)[duplicated(used_trials(fit))]) > 0L) {
      "Trials of three or more arms were kept whole, with the correlation of their comparisons."
    }
  )
}

network_interval_prose <- function(fit) {
  if (has_prior(fit)) {
    return(posterior_methods_prose(fit))
  }
  if (is.null(rival_of(fit))) {
    return(interval_prose(fit))
  }
  paste0(
    "Confidence intervals (CI) were the wider of the normal interval and that of ",
    citing("the Knapp-Hartung method", "knha"), ", on ", spare_rows(fit), " degrees of freedom."
  )
}

network_moderators_prose <- function(fit) {
  terms <- attr(fit$moderators$terms, "term.labels")
  if (length(terms) == 0L) {
    return(NULL)
  }
  shared <- network_of(fit)$interaction == "shared"
  lacking <- unique(used_labels(fit)[!stats::complete.cases(fit$moderators$trial_columns)])
  c(
    paste0(
      "The treatments' effects could vary with ", enumerate(escape(terms), most = Inf), ", by ",
      if (shared) "one slope for all treatments against the reference." else "a slope for each."
    ),
    if (length(lacking) > 0L) {
      paste0(
        "The ", count_of(length(lacking), "trial"), " that lacked a moderator stayed in, under a ",
        "normal model for values missing at random."
      )
    }
  )
}

geometry_prose <- function(fit) {
  names <- escape(network_of(fit)$treatments)
  pairs <- direct_comparisons(fit, network_of(fit)$eligible)
  most <- which.max(pairs$trials)
  single <- sum(pairs$trials == 1L)
  c(
    paste0("The network had ", describe_network(fit), "."),
    paste0(
      "Of ", count_of(choose(length(names), 2L), "possible comparison"), ", ", length(pairs$trials),
      " had direct evidence",
      if (single > 0L) paste0(", ", single, " of them from a single trial"), "."
    ),
    if (sum(pairs$trials == pairs$trials[[most]]) == 1L) {
      paste0(
        "The most studied was ", names[[pairs$first[[most]]]], " against ",
        names[[pairs$second[[most]]]], " (", count_of(pairs$trials[[most]], "trial"), ")."
      )
    }
  )
}

network_results_prose <- function(fit, digits) {
  scale <- fit_scale(fit)
  table <- against_reference(fit)
  versus <- escape(attr(table, "reference"))
  table <- rows_of(table, order(table$estimate, na.last = NA))
  each <- vapply(seq_len(nrow(table)), function(j) {
    shown <- effect_prose(table[j, ], scale, fit$level, digits, with_p = FALSE)
    if (has_prior(fit)) shown <- sub("% CI", "% CrI", shown, fixed = TRUE)
    if (can_predict(fit) && !is.na(table$pi_lower[[j]])) {
      limits <- effects_prose(table[j, c("pi_lower", "pi_upper")], scale, digits)
      shown <- sub(")$", paste0("; PI ", show_range(limits), ")"), shown)
    }
    paste(shown, "for", escape(rownames(table)[[j]]))
  }, "")
  setting <- if (!is.null(fit$moderators$terms)) paste(" and at", escape(describe_setting(fit)))
  c(
    paste0(
      "Against ", versus, setting, ", the ", effect_name(scale), " was ",
      enumerate(each, most = Inf), "."
    ),
    network_slopes_prose(fit), network_spread_prose(fit, digits),
    notes_prose(fit$notes, names(fit$moderators$frame))
  )
}

network_slopes_prose <- function(fit) {
  if (is.null(fit$moderators$terms) || has_prior(fit)) {
    return(NULL)
  }
  tests <- anova.meta_network(fit)
  terms <- escape(attr(fit$moderators$terms, "term.labels"))
  vapply(seq_along(terms), function(j) {
    paste0("The test of ", terms[[j]], " gave ", show_joint_test(tests[j, ], test_prose), ".")
  }, "")
}

network_spread_prose <- function(fit, digits) {
  spread <- heterogeneity(fit)
  parts <- c(
    if (is_random(fit)) {
      limits <- variance_limits(fit, "tau2", fit$level)
      shown <- vapply(c(fit$tau2, limits), show_numbers, "", digits)
      paste0(
        symbols$tau2, " = ", shown[[1L]], on_pooled_scale(fit_scale(fit)), " (",
        percent(fit$level), if (has_prior(fit)) " CrI " else " CI ",
        sub("Inf", "infinity", show_range(shown[-1L])), ")"
      )
    },
    if (!is.na(spread$I2)) paste0(symbols$I2, " = ", round(spread$I2), "%"),
    if (!is.na(spread$p_value)) test_prose("Q", spread$Q, spread$df, spread$p_value)
  )
  if (length(parts) > 0L) paste0("Across the network, ", paste(parts, collapse = "; "), ".")
}

inconsistency_prose <- function(checks) {
  if (is.null(checks)) {
    return(NULL)
  }
  if (checks$test$df == 0) {
    return(list(results = paste(
      "No comparison had evidence from two designs of trial, so the agreement of direct and",
      "indirect evidence could not be tested."
    )))
  }
  splits <- rows_of(checks$splits, !is.na(checks$splits$p_value))
  alpha <- 1 - attr(checks, "level")
  apart <- rows_of(splits, splits$p_value < alpha)
  each <- paste0(
    escape(apart$treatment), " against ", escape(apart$versus), " (",
    vapply(apart$p_value, p_prose, ""), ")"
  )
  list(
    methods = paste0(
      "We checked consistency by ", citing("the design-by-treatment test", "designs"), ", and by ",
      citing("comparing each direct estimate with the indirect one", "splits"), "."
    ),
    results = c(
      paste0("The design-by-treatment test gave ", show_joint_test(checks$test, test_prose), "."),
      if (nrow(splits) > 0L) {
        paste0(
          "Direct and indirect evidence differed at the ", percent(alpha), " level in ",
          if (nrow(apart) > 0L) nrow(apart) else "none", " of the ",
          count_of(nrow(splits), "comparison"), " that had both",
          if (nrow(apart) > 0L) paste0(": ", enumerate(each, most = Inf)), "."
        )
      }
    )
  )
}

rankings_prose <- function(ranks) {
  each <- sprintf("%s (%.2f)", escape(ranks$treatment), ranks$p_score)
  list(
    methods = paste0(
      "We ranked the treatments by ", citing("P-scores", "p_scores"), ", with ",
      attr(ranks, "better"), " values as better."
    ),
    results = c(
      paste0("From best to worst, the P-scores were: ", enumerate(each, most = Inf), "."),
      sprintf(
        "The chance that %s ranks first was %.0f%%.", escape(ranks$treatment[[1L]]),
        100 * ranks$probability[[1L]]
      )
    )
  )
}

trial_deletions_prose <- function(analysis, fit, digits) {
  own <- inherits(analysis, "metaem_leave_one_out") && is.null(fit$moderators$terms) &&
    identical(attr(analysis, "source"), fit_signature(fit)) &&
    identical(effect_values(analysis), attr(analysis, "effects"))
  if (!own) {
    abort(
      "bad_argument", "For a network without moderators, `...` takes leave_one_out() of this ",
      "`fit`, unchanged. The checks of consistency are always written up, and `better` adds ranks."
    )
  }
  scale <- fit_scale(fit)
  estimates <- analysis$estimate
  if (attr(analysis, "transformed")) estimates <- to_link(estimates, scale)
  full <- attr(analysis, "full")[analysis$term, ]
  most <- which.max(abs(estimates - full$estimate) / full$se)
  shown <- effects_prose(c(full$estimate[most], estimates[most]), scale, digits)
  list(
    methods = "We refitted the network without each trial in turn.",
    results = if (length(most) > 0L) {
      paste0(
        "The largest change, in standard errors, came from leaving out ",
        escape(name_studies(analysis$study[[most]])), ": the ", effect_name(scale), " of ",
        escape(analysis$term[[most]]), " went from ", shown[[1L]], " to ", shown[[2L]], "."
      )
    }
  )
}
