# Guesses at a table that gives computed effects, each with its variance, SE or interval.

ratio_effects <- c("OR", "RR", "HR", "IRR", "ROM", "ratio")

effect_guesses <- function(view) {
  parts <- view$parts
  plain <- columns_with(view, statistic = NA, named = FALSE, time = outcome_times)
  given <- view$fixed[names(view$fixed) %in% computed_roles]
  known <- !parts$effect[plain] %in% c(NA, "r") | parts$log[plain] & nzchar(parts$rest[plain])
  effects <- union(given, plain[known])
  effects <- effects[parts$filled[effects]]
  clear <- effects %in% given | !nzchar(parts$rest[effects]) & is.na(parts$arm[effects])
  bare <- clear | !any(clear)
  guesses <- Filter(length, Map(effect_guess, effects, clear, bare, list(view)))
  settle_effects(guesses, given, view)
}

# `bare` lets a precision whose header names no effect, such as "SE", belong to this one.
effect_guess <- function(j, clear, bare, view) {
  precision <- precision_columns(j, bare, view)
  columns <- vapply(precision, `[`, 0L, 1L)
  values <- lapply(columns, function(k) view$numbers[, k])
  link <- interval_link(view$numbers[, j], values$lower, values$upper)
  role <- effect_role(j, link, view)
  guess <- function(kinds, sure, note) {
    sure <- sure && clear && all(lengths(precision[kinds]) == 1L)
    new_guess(c(stats::setNames(j, role), columns[kinds]), sure, note)
  }
  kind <- Find(function(kind) has_all(precision, kind), c("vi", "sei"))
  if (role != "ratio" && !is.null(kind)) {
    agrees <- link == "none" || link != "log" && interval_agrees(values)
    c(guess(kind, agrees, NULL), shared = columns[[kind]], contradicted = !agrees)
  } else if (link %in% c("both", if (role == "ratio") "log" else "identity")) {
    guess(c("lower", "upper"), TRUE, "95% limits")
  }
}

effect_role <- function(j, link, view) {
  parts <- view$parts[j, ]
  positive <- all(view$numbers[, j] >= 0, na.rm = TRUE) &&
    !(may_be_reduction(j, view) && link == "identity")
  if (parts$fixed) {
    names(view$fixed)[match(j, view$fixed)]
  } else if (parts$effect %in% c("d", "g")) {
    parts$effect
  } else if (link == "log" || parts$effect %in% ratio_effects && !parts$log && positive) {
    "ratio"
  } else {
    "yi"
  }
}

# ARR is an adjusted risk ratio, or an absolute risk reduction.
may_be_reduction <- function(j, view) {
  !view$parts$log[[j]] && "arr" %in% header_words(view$header[j])[[1L]]
}

# For each kind of precision that column j has, the columns that name it best.
precision_columns <- function(j, bare, view) {
  parts <- view$parts
  like <- parts[j, ]
  same_words <- parts$rest == like$rest & parts$time %in% like$time & parts$arm %in% like$arm
  unnamed <- parts$effect %in% c(NA, "yi")
  alone <- unnamed & !nzchar(parts$rest) & is.na(parts$time) & is.na(parts$arm)
  same_effect <- same_words & parts$effect %in% like$effect & (bare | !alone)
  closeness <- pmax(
    3 * (same_effect & parts$log == like$log), 2 * (same_effect | same_words & unnamed & !alone),
    alone & bare
  )
  kinds <- c(vi = "vi", sei = "se", lower = "lower", upper = "upper")
  precision <- Map(function(role, statistic) {
    found <- setdiff(columns_with(view, statistic = statistic, named = FALSE), j)
    found <- Filter(function(k) {
      any(!is.na(view$numbers[, k] + view$numbers[, j])) &&
        (statistic %in% c("lower", "upper") || mostly(view$numbers[, k] >= 0))
    }, found[closeness[found] > 0])
    if (like$fixed && role %in% names(view$fixed)) {
      view$fixed[[role]]
    } else {
      found[closeness[found] == max(closeness[found], 0)]
    }
  }, names(kinds), kinds)
  Filter(length, precision)
}

# The link under which the estimates lie midway between the limits: "identity", "log", "neither", or
# "both" if the intervals are too short to tell. It is "none" if they are not the estimates' limits.
interval_link <- function(estimate, lower, upper) {
  if (!mostly(lower <= estimate & estimate <= upper & lower < upper)) {
    return("none")
  }
  # Rounding alone must not decide: near 1, the two middles of a short interval are within it.
  lean <- function(middle) {
    off_centre <- pmax(abs(estimate - middle) - rounding_error(estimate), 0)
    stats::median(off_centre / (upper - lower), TRUE)
  }
  positive <- mostly(lower > 0) && all(estimate > 0, na.rm = TRUE)
  geometric <- if (positive) lean(sqrt(pmax(lower * upper, 0)))
  leans <- c(identity = lean((lower + upper) / 2), log = geometric)
  centred <- which(leans < rounding_lean & leans <= 2 * min(leans, na.rm = TRUE) + 0.005)
  if (length(centred) == 2L) "both" else c(names(centred), "neither")[1L]
}

# Rounded limits and inexact methods leave an estimate off centre by up to this share of the width.
rounding_lean <- 0.05

# The SE of a transformed effect is sometimes stored beside the effect transformed back.
interval_agrees <- function(values) {
  se <- if (is.null(values$vi)) values$sei else sqrt(pmax(values$vi, 0))
  ratio <- stats::median((values$upper - values$lower) / (width_95 * se), TRUE)
  is.na(ratio) || ratio > 1 / widest_quantile && ratio < widest_quantile
}

# An interval may rest on t rather than z: this is their ratio on 5 degrees of freedom.
widest_quantile <- 1.31

# An effect that has its role already outranks the rest. Otherwise only one effect can be sure,
# though it may stand in the table twice: as d and g, or as a ratio and its logarithm.
settle_effects <- function(guesses, given, view) {
  roles <- vapply(guesses, function(guess) names(guess$columns)[1L], "")
  columns <- vapply(guesses, function(guess) guess$columns[[1L]], 0L)
  rows <- vapply(guesses, function(guess) rows_filled(view, guess$columns), 0L)
  unclear <- nzchar(view$parts$rest[columns])
  rank <- order(!columns %in% given, -rows, unclear, match(roles, computed_roles))
  guesses <- guesses[rank]
  columns <- columns[rank]
  if (length(guesses) > 0L && length(given) > 0L) {
    shared <- unlist(lapply(guesses[!columns %in% given], `[[`, "shared"))
    guesses[[1L]]$sure <- guesses[[1L]]$sure && columns[1L] %in% given &&
      !any(guesses[[1L]]$shared %in% shared)
    guesses[-1L] <- lapply(guesses[-1L], replace, "sure", FALSE)
    return(if (guesses[[1L]]$sure) guesses else guesses[order(-rows[rank], unclear[rank])])
  }
  again <- vapply(columns[-1L], repeats_effect, NA, k = columns[1L], view = view)
  sure_if_alone(guesses[c(length(guesses) > 0L, !again)])
}

# Does column j add nothing to the effects in column k?
repeats_effect <- function(j, k, view) {
  one <- view$numbers[, j]
  two <- view$numbers[, k]
  near <- function(x, y, share = 0.02) mostly(abs(x - y) <= share * pmax(1, abs(y)))
  # Hedges' correction takes off a fifth at the very most.
  corrected <- setequal(view$parts$effect[c(j, k)], c("d", "g"))
  same <- near(one, two, if (corrected) 0.25 else 0.02) || near(one, exp(two)) ||
    near(exp(one), two)
  same && !any(is.na(two) & !is.na(one))
}

# The code of `effect_measure` that the header of an effect gives, or NULL.
effect_measure_of <- function(j, role, view) {
  parts <- view$parts[j, ]
  measure <- if (parts$effect %in% "RR") meaning_of_rr(j, role, view) else parts$effect
  logged <- parts$log || any(view$numbers[, j] < 0, na.rm = TRUE) && !may_be_reduction(j, view)
  fitting <- c(if (role == "yi") c("MD", "RD", "ZCOR"), if (logged || role != "yi") ratio_effects)
  if (measure %in% fitting) measure
}

# To an ecologist RR is the response ratio, and to a trialist the risk ratio.
meaning_of_rr <- function(j, role, view) {
  beside <- function(statistic) length(columns_with(view, statistic = statistic, arm = 1:2)) > 0L
  if (grepl("risk", view$header[j], ignore.case = TRUE) || beside("events")) {
    "RR"
  } else if (beside("m") && role == "yi") {
    "ROM"
  } else {
    c(ratio = "RR", yi = "ratio")[[role]]
  }
}
