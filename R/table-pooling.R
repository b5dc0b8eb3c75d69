#' Which numbers are pooled
#'
#' A table can hold an effect twice: computed, and as the raw columns that it came from. One rule
#' chooses between them, for [meta_em()], [meta_classic()] and [effect_size()]. The printed fit
#' shows the call that was used, and how many rows took each route.
#'
#' # The rule
#'
#' 1. **What you name wins**: the left side of the formula, or `columns` in [read_studies()].
#' 2. **Next comes a computed effect with its precision**: `yi`, or else `g`, `d` or `ratio`, with
#'    `vi`, `sei`, or the 95% limits `lower` and `upper`. Beside such an effect, names like `se`,
#'    `var` and `d_var` count too.
#' 3. **Raw columns come last.**
#'
#' A computed standardized mean difference moves to the exact likelihood only if its row's raw
#' columns reproduce it, up to sign, and its variance, both within rounding. It keeps its sign. For
#' a column called `d` or `g` the sizes are enough; a `yi` could be either, and needs the means,
#' `t`, `d` or `g`. Every other row is pooled as given, on the normal likelihood. So a reversed
#' sign, another measure, or a standard error adjusted for pairing or clustering is always
#' respected. [meta_classic()] and `likelihood = "normal"` pool every computed effect as given.
#'
#' Effects computed from counts go back to their counts, by the same test, only if you ask for
#' `likelihood = "exact"`; asking for it gives a warning if any row cannot have it. Mantel-Haenszel
#' and Peto need the counts to reproduce every row, with its sign.
#'
#' A row without a computed effect is filled from its raw columns, if the other rows show on which
#' measure. Where two readings remain and would differ, an error shows both calls. So it does if
#' `direction` equals the sign of every `t`, as it may then only record that sign.
#'
#' # Raw columns
#'
#' | Columns | metafor's names | Call |
#' |---|---|---|
#' | `m1`, `sd1`, `n1`, `m2`, `sd2`, `n2` | `m1i`, `sd1i`, `n1i` and so on | [smd()] |
#' | `d`, `g`, `t` or `reported`, with `n1` and `n2` | `di`, `ti` | [smd()] |
#' | `design`, with the columns that it needs | `ni`, `ri` | [smd()] |
#' | `f` or `p`, with `direction` | | [smd()] |
#' | `events1`, `n1`, `events2`, `n2` | `ai`, `bi`, `ci`, `di` | [binary()] |
#' | `events1`, `time1`, `events2`, `time2` | `x1i`, `t1i`, `x2i`, `t2i` | [incidence()] |
#' | `events`, `time` | `xi`, `ti` | [incidence()] |
#' | `events`, `n` | `xi`, `ni` | [proportion()] |
#' | `r`, `n` | `ri`, `ni` | [pearson()] |
#' | `tp`, `fp`, `fn`, `tn` | `TP`, `FP`, `FN`, `TN` | [accuracy()] |
#'
#' A column `effect_measure` chooses the measure, by metafor's code: `"MD"` or `"ROM"` for
#' [continuous()], and `"OR"`, `"RR"`, `"RD"` or `"PETO"` for [binary()]. `design` counts only if it
#' holds the designs of [smd()], and `direction` only if most of it is 1 or -1. A `d`, `g`, `t`,
#' `f`, `p` or `direction` on the right of the formula is a moderator. A table with a row for each
#' arm of a trial is never pooled as proportions or rates unasked. See also [doubts].
#'
#' # Tables from `escalc()`
#'
#' Arithmetic, dplyr and [merge()] lose or outdate the measure, labels and sizes that
#' `metafor::escalc()` attaches to its effects. Each is therefore used only if the table's columns,
#' under any names, bear it out. Otherwise give `scale` in [es()], `study` in [meta_em()], or `n` in
#' [funnel_test()].
#'
#' @examples
#' # Two standard errors allow for clustering, and are kept
#' trials <- data.frame(
#'   g = c(0.10, 0.60, 0.50, 0.15), se = c(0.25, 0.20, 0.26, 0.22),
#'   n1 = c(400, 50, 30, 600), n2 = c(400, 50, 30, 600)
#' )
#' meta_em(trials, model = "common")
#'
#' # Named columns win
#' meta_em(smd(g = g, n1 = n1, n2 = n2) ~ 1, trials, model = "common")
#' @name pooling
NULL

# What a call of meta_em() or meta_classic() asks of the data: the "exact" likelihood; "counts";
# "normal" effects, as they are given; or "effects" of any kind.
input_needed <- function(call, frame) {
  chosen <- function(name, values) {
    !is.null(call[[name]]) && length(frame[[name]]) == 1L && frame[[name]] %in% values
  }
  if (chosen("likelihood", c("exact", "normal"))) {
    as.character(frame$likelihood)
  } else if (chosen("method", c("mh", "peto"))) {
    "counts"
  } else if (identical(frame[["method"]], "wls") && !chosen("variance", "unbiased")) {
    "normal"
  } else {
    "effects"
  }
}

# The left side of the formula for a table.
detect_response <- function(data, moderators, needs = "effects") {
  plain <- plain_smd_call(data, moderators)
  if (!is.null(plain)) {
    return(plain)
  }
  found <- find_columns(data, moderators)
  response <- accuracy_call(data, found) %||% choose_response(found, data, needs, moderators)
  directed <- has_all(response, "direction") && has_any(response, c("t", "f", "p", "reported"))
  if (directed) refuse_direction_as_sign(response, found, data)
  response
}

choose_response <- function(found, data, needs, moderators) {
  standardized <- if (has_any(found, c("d", "g"))) smd_call(found, c("d", "g", raw_smd_forms))
  if (has_all(found, "yi") && has_any(found, precision_roles)) {
    pool_computed(helper_call("es", found, c("yi", precision_of(found))), found, data, needs)
  } else if (!is.null(standardized)) {
    settle_smd(standardized, found, data)
  } else if (has_all(found, "ratio")) {
    stated <- measure_scale(stated_measure(data))
    ratios <- helper_call("ratio", found, c(estimate = "ratio", "lower", "upper"))
    if (stated$link == "log") ratios$label <- stated$natural_label
    pool_computed(ratios, found, data, needs)
  } else {
    raw <- pool_raw(found, data, needs)
    counted <- identical(raw[[1L]], quote(pearson)) && is_count(found_numbers(found, "r", data))
    alone <- has_all(raw, "events") || has_all(raw, "time1") && !has_all(raw, "time2")
    if (counted || alone) refuse_arm_rows(data, moderators, if (alone) raw)
    raw
  }
}

# `computed` is a call of es() or ratio().
pool_computed <- function(computed, found, data, needs) {
  effects <- computed_numbers(computed, found, data)
  y <- effects$y
  if (all(is.na(y))) {
    return(computed) # they are text, which the helper will name
  }
  calls <- if (has_any(data, measure_clues)) calls_behind_yi(found, data)
  measure <- stated_measure(data) %||% if (length(calls) > 0L) {
    evident_measure(measure_matches(y, calls, data, effects$mark, effects$error()), effects$mark)
  }
  if (identical(measure, "SMD") && has_all(c(calls, found), c("SMD", "yi"))) {
    return(settle_smd(smd_call(found, c("yi", "d", "g", raw_smd_forms)), found, data))
  }
  if (has_all(found, "direction")) refuse_unapplied_direction(computed, y, found, data)
  raw <- if (!is.null(measure)) calls[[measure]]
  if (is.null(raw)) refuse_unrelated_rows(computed, y, calls, data)
  if (is.null(raw)) computed else join_with_raw(computed, raw, y, effects$error(), data, needs)
}

# The effects `y`, with their `error()` from rounding, which few tables need, and escalc()'s `mark`.
computed_numbers <- function(computed, found, data) {
  if (identical(computed[[1L]], quote(ratio))) {
    ratio <- found_numbers(found, "ratio", data)
    return(list(y = log(pmax(ratio, 0)), error = function() rounding_error(ratio) / ratio))
  }
  y <- found_numbers(found, "yi", data)
  mark <- measure_mark(.subset2(data, as.character(found$yi)))
  list(y = y, error = function() rounding_error(y), mark = mark)
}

# `raw` gives the same measure as `computed`, whose effects `y` are rounded by up to `error`.
join_with_raw <- function(computed, raw, y, error, data, needs) {
  given <- rows_with_result(computed, data, seq_along(y))
  lacking <- rows_with_result(raw, data, setdiff(seq_along(y), given))
  counts <- needs %in% c("exact", "counts") &&
    helper_name(raw) %in% c("binary", "incidence", "proportion")
  if (length(lacking) > 0L) refuse_doubtful_filling(computed, raw, y, error, lacking, data)
  if (counts && counts_reproduce(computed, raw, given, data)) {
    raw
  } else if (needs == "counts" || !counts && length(lacking) == 0L) {
    computed
  } else {
    call("first_of", computed, raw)
  }
}

counts_reproduce <- function(computed, raw, rows, data) {
  effects <- try_response(computed, data, rows)
  counts <- try_response(raw, data, rows)
  if (is.null(effects) || is.null(counts)) {
    return(FALSE)
  }
  effects$route <- "first"
  all(count_sources(effects, counts) == "reproduced")
}

pool_raw <- function(found, data, needs) {
  calls <- raw_calls(found, data)
  stated <- stated_measure(data)
  # Where two groups are compared, `r`, `n` and `events` are more likely moderators or totals.
  chosen <- stated %||% compared_measures(calls, found, needs)
  one_group <- length(chosen) == 0L
  if (one_group) chosen <- c("ZCOR", "PLO", "IRLN")
  chosen <- chosen[chosen %in% names(calls)]
  if (length(chosen) != 1L) refuse_raw(chosen, calls, stated, data)
  if (one_group) refuse_passing_over(calls[[chosen]], data)
  if (chosen == "SMD") refuse_unstated_design(calls$SMD, found)
  if (is.null(stated) && !has_all(found, "direction")) refuse_renamed_effects(calls, chosen, data)
  calls[[chosen]]
}

# The measures that compare two groups and are taken by default.
compared_measures <- function(calls, found, needs) {
  codes <- default_codes[default_codes %in% names(calls)]
  counted <- any(codes != "SMD")
  only_reports <- !has_any(found, c("t", "m1", "f", "p"))
  skip_smd <- only_reports && (has_all(found, "yi") || counted) || needs == "counts" && counted
  if (skip_smd) codes[codes != "SMD"] else codes
}

# No measure is `chosen` among the raw `calls`, or several are.
refuse_raw <- function(chosen, calls, stated, data) {
  if (length(chosen) > 1L) {
    refuse_ambiguous("The table has the raw columns of two kinds of effect.", calls[chosen])
  }
  if (is.null(stated) || length(calls) == 0L) abort_no_response(data)
  abort(
    "no_response", "`effect_measure` is \"", stated, "\", which these columns cannot give. ",
    "Correct it, or give the left side of the formula, such as ", deparse1(calls[[1L]]), "."
  )
}
