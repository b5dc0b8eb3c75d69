# Turns one RevMan analysis into what it pooled. Its zeros may be results or placeholders, and
# RevMan Web does not state the measure beside the studies. But each row shows RevMan's own estimate
# and interval, so the columns in use are those that reproduce them.

revman_measures <- c(
  or = "OR", oddsratio = "OR", rr = "RR", riskratio = "RR", rd = "RD", riskdifference = "RD",
  petoor = "PETO", petooddsratio = "PETO", md = "MD", meandifference = "MD", smd = "SMD",
  stdmeandifference = "SMD", standardizedmeandifference = "SMD",
  standardisedmeandifference = "SMD", hr = "HR", hazardratio = "HR", rateratio = "IRR"
)

revman_count_measures <- c("RR", "OR", "RD", "PETO")

revman_column <- function(table, name) {
  which(sheet_key(table$header) %in% sheet_key(lexicon$revman[[name]]))[1L]
}

revman_numbers <- function(name, table) {
  j <- revman_column(table, name)
  blank <- rep(NA_real_, nrow(table$text))
  if (is.na(j)) blank else or_else(as.double(table$stored[, j]), cell_lax_number(table$text[, j]))
}

revman_results <- function(table) {
  x <- lapply(stats::setNames(nm = names(lexicon$revman)), revman_numbers, table)
  stated <- Find(Negate(is.na), unname(revman_measures[table$settings$measure]))
  if (identical(stated, "OR") && table$settings$method == "peto") stated <- "PETO"
  # A study that is not estimable has blanks or zeros for its estimate and interval.
  spread <- first_given(list(x$upper - x$lower, abs(x$estimate) + x$giv_se, 1))
  shown <- !is.na(x$estimate) & spread > 0
  arms <- best_arm_measure(x, shown, stated)
  measure <- arms$measure %||% stated %||% if (shows_ratios(x, shown)) "ratio"
  is_ratio <- measure_scale(measure)$link == "log"
  from_arms <- arms$reproduced %||% logical(length(shown))
  effects <- revman_contrasts(x, shown, from_arms, is_ratio)
  if (identical(measure, "SMD")) {
    effects$y[from_arms] <- arms$y[from_arms]
    effects$se[from_arms] <- arms$se[from_arms]
  }
  # Counts that RevMan cannot estimate stay, since they add to the totals; binary() sets them aside.
  counted <- isTRUE(arms$measure %in% revman_count_measures) & x$n1 > 0 & x$n2 > 0
  kept <- shown | counted %in% TRUE | !any(shown)
  table <- write_revman_results(table, x, effects, measure, isTRUE(arms$swapped))
  if (!all(kept)) {
    rows <- sheet_name_rows(table$rows[!kept])
    warn("left_out", "Left out ", rows, ", which RevMan shows as not estimable.")
  }
  account <- describe_revman(measure, table$settings, effects, table$pooled %||% "all")
  sheet_note(sheet_keep_rows(table, kept), account)
}

# RevMan shows six or eight decimals, but a spreadsheet may have saved fewer.
shown_error <- function(...) {
  values <- c(...)
  min(rounding_error(values[is.finite(values) & values != 0], 1:8), 0.05)
}

# Whether effects `y` with standard errors `se` are those that the rows show.
reproduces_shown <- function(x, y, se, is_ratio) {
  natural <- if (is_ratio) exp else identity
  error <- shown_error(x$estimate, x$lower, x$upper)
  near <- function(shown, value) abs(shown - value) <= 1.01 * error + 1e-5 * abs(value)
  limits <- lapply(stats::qnorm(c(0.95, 0.975, 0.995)), function(z) {
    near(x$upper, natural(y + z * se))
  })
  # Beside a placeholder, RevMan Web's SE is not always the one that it used.
  by_se <- !is.na(x$giv) | abs(x$giv_se - se) <= 1.01 * shown_error(x$giv_se) + 1e-5 * se
  precise <- or_else(Reduce(`|`, limits), by_se | x$giv_se == 0)
  (near(x$estimate, natural(y)) & !is.na(se) & !precise %in% FALSE) %in% TRUE
}

# RevMan's effect `y` and its `se` from the arms of each row that has them.
revman_arm_effects <- function(x, measure) {
  counted <- measure %in% revman_count_measures
  usable <- if (counted) x$events1 <= x$n1 & x$events2 <= x$n2 else x$sd1 > 0 & x$sd2 > 0
  rows <- which(usable & x$n1 > 0 & x$n2 > 0)
  arms <- lapply(x, `[`, rows)
  effects <- if (measure == "SMD") {
    total <- arms$n1 + arms$n2
    g <- (1 - 3 / (4 * total - 9)) * (arms$m1 - arms$m2) / pooled_sd(arms$sd1, arms$sd2, arms)
    list(y = g, v = 1 / arms$n1 + 1 / arms$n2 + g^2 / (2 * (total - 3.94)))
  } else if (measure == "MD") {
    list(y = arms$m1 - arms$m2, v = arms$sd1^2 / arms$n1 + arms$sd2^2 / arms$n2)
  } else if (length(rows) > 0L) {
    call <- bquote(binary(events1, n1, events2, n2, measure = .(measure), revman = TRUE))
    response <- try_response(call, x, rows)
    if (!is.null(response)) normal_effects(response)
  }
  blank <- rep(NA_real_, length(x$n1))
  list(
    y = replace(blank, rows, effects$y %||% NA),
    se = replace(blank, rows, sqrt(pmax(effects$v %||% NA, 0)))
  )
}

# The measure from the arms that reproduces most rows, with `y`, `se` and the rows `reproduced`.
# RevMan can be told to count the non-events, and then still exports the events.
best_arm_measure <- function(x, shown, stated) {
  measures <- c(revman_count_measures, "MD", "SMD")
  if (!is.null(stated)) measures <- intersect(stated, measures)
  swapped <- x
  swapped[c("events1", "events2")] <- list(x$n1 - x$events1, x$n2 - x$events2)
  read <- function(measure, swap) {
    effects <- revman_arm_effects(if (swap) swapped else x, measure)
    is_ratio <- measure_scale(measure)$link == "log"
    reproduced <- shown & reproduces_shown(x, effects$y, effects$se, is_ratio)
    c(effects, list(measure = measure, swapped = swap, reproduced = reproduced))
  }
  guesses <- c(
    lapply(measures, read, FALSE), lapply(intersect(measures, revman_count_measures), read, TRUE)
  )
  scores <- vapply(guesses, function(guess) sum(guess$reproduced), 0)
  if (any(scores > 0)) guesses[[which.max(scores)]]
}

# A ratio's interval is symmetric on the log scale, and its GIV Mean or O-E / V is its logarithm.
shows_ratios <- function(x, shown) {
  if (!any(shown) || any(x$estimate[shown] < 0)) {
    return(FALSE)
  }
  x <- lapply(x, `[`, shown)
  if (!all(is.na(x$lower))) {
    width <- x$upper - x$lower
    off_log <- abs(sqrt(pmax(x$lower * x$upper, 0)) - x$estimate) / width
    off_plain <- abs((x$lower + x$upper) / 2 - x$estimate) / width
    return(sum(off_log, na.rm = TRUE) < sum(off_plain, na.rm = TRUE))
  }
  logs <- ifelse(x$variance > 0 & x$o_e != 0 & !is.na(x$o_e), x$o_e / x$variance, x$giv)
  isTRUE(sum(abs(exp(logs) - x$estimate) - abs(logs - x$estimate), na.rm = TRUE) < 0)
}

# `y` and `se` for the rows that do not come from their arms: from O-E and variance, or the GIV
# columns, if those reproduce the row, and otherwise from its estimate and interval.
revman_contrasts <- function(x, shown, from_arms, is_ratio) {
  variance <- replace(x$variance, x$variance <= 0, NA)
  se <- replace(x$giv_se, x$giv_se <= 0, NA)
  sources <- list(list(y = x$giv, se = se), list(y = x$o_e / variance, se = 1 / sqrt(variance)))
  if (!any(shown)) {
    return(unconfirmed_contrasts(x, sources))
  }
  # A ratio cannot be negative, so such estimates are on the log scale already.
  is_ratio <- is_ratio && !any(x$estimate[shown] < 0)
  link <- function(value) if (is_ratio) log(replace(value, value <= 0, NA)) else value
  sources[[3L]] <- list(y = link(x$estimate), se = se)
  from_limits <- (link(x$upper) - link(x$lower)) / width_95
  effects <- list(y = link(x$estimate), se = or_else(from_limits, se))
  for (source in rev(sources)) {
    rows <- reproduces_shown(x, source$y, source$se, is_ratio)
    for (name in names(effects)) effects[[name]][rows] <- source[[name]][rows]
  }
  lapply(effects, replace, !shown | from_arms, NA)
}

# With no estimates to go by, a zero beside the data of the arms is a placeholder.
unconfirmed_contrasts <- function(x, sources) {
  has_arms <- (x$sd1 > 0 | x$events1 + x$events2 > 0) %in% TRUE | any(x$events1 > 0, na.rm = TRUE)
  effects <- list(y = rep(NA_real_, length(x$n1)), se = rep(NA_real_, length(x$n1)))
  for (source in sources) {
    in_use <- any(source$y != 0, na.rm = TRUE)
    rows <- which(in_use & !is.na(source$se) & (source$y != 0 | !has_arms) & is.na(effects$y))
    for (name in names(effects)) effects[[name]][rows] <- source[[name]][rows]
  }
  effects
}

write_revman_results <- function(table, x, effects, measure, swapped) {
  write <- function(name, values) {
    j <- revman_column(table, name)
    if (!is.na(j)) table <<- sheet_set_column(table, table$header[[j]], values)
  }
  if (swapped) {
    write("events1", x$n1 - x$events1)
    write("events2", x$n2 - x$events2)
    table <- sheet_note(table, "RevMan counted the non-events, so they are taken as the events.")
  }
  contrast <- !is.na(effects$y)
  clear <- function(names, unused) {
    j <- stats::na.omit(vapply(names, revman_column, 0L, table = table))
    table$text[which(contrast & unused), j] <<- ""
    table$stored[which(contrast & unused), j] <<- NA
  }
  clear(c("n1", "n2"), x$n1 == 0)
  clear(mean_columns, x$sd1 + x$sd2 == 0)
  clear(c("events1", "events2"), x$events1 + x$events2 == 0)
  spent <- c("giv", "giv_se", "o_e", "variance", "estimate", "lower", "upper")
  spent <- c(sheet_key(unlist(lexicon$revman[spent])), "effectmeasure")
  table <- sheet_keep_columns(table, !sheet_key(table$header) %in% spent)
  if (any(contrast)) {
    table <- sheet_set_column(sheet_set_column(table, "yi", effects$y), "sei", effects$se)
  }
  if (!is.null(measure)) table <- sheet_set_column(table, "effect_measure", measure)
  sheet_set_column(table, "software", "RevMan")
}

describe_revman <- function(measure, settings, effects, pooled = "all") {
  contrasts <- sum(!is.na(effects$y))
  scale <- measure_scale(measure)
  held <- paste0(if (scale$link == "log") ", as a log,", " for ", count_of(contrasts, "row"), ".")
  paste0(
    if (is.null(measure)) "The export does not show its effect measure.",
    if (!is.null(measure)) paste0("RevMan's measure: ", lower_first(scale$natural_label), "."),
    if (contrasts > 0L) paste0(" `yi` and `sei` hold its effect", held),
    describe_revman_pooling(settings, contrasts, pooled)
  )
}

describe_revman_pooling <- function(settings, contrasts, pooled) {
  call <- if (nzchar(settings$model %||% "")) revman_call(settings, contrasts)
  switch(pooled,
    all = if (!is.null(call)) paste0(" Its pooled result is that of ", call, "."),
    subgroups = paste0(
      " RevMan pools these rows only within subgroups",
      if (!is.null(call)) paste0(", as subgroups(", call, ", subgroup) does"), "."
    ),
    nothing = " RevMan shows these studies without pooling them."
  )
}

revman_call <- function(settings, contrasts) {
  random <- startsWith(settings$model, "random")
  level <- c(`90%` = 0.9, `99%` = 0.99)[paste0(settings$level, settings$older_level)]
  paste0("meta_classic(", toString(c(
    "studies", paste0("model = ", double_quote(if (random) "random" else "common")),
    if (settings$method %in% c("mh", "peto") && contrasts == 0L) {
      paste0("method = ", double_quote(settings$method))
    },
    if (random && settings$tau2 != "reml") "tau2 = \"DL\"",
    if (random && settings$test == "hksj") "test = \"knha\"",
    if (!is.na(level)) paste("level =", level)
  )), ")")
}
