# Refuses what smd() cannot use. `x` is the list of its numeric columns.

check_smd_arguments <- function(columns) {
  given <- names(columns)
  if (!any(c(smd_results, mean_columns) %in% given)) {
    abort(
      "bad_argument", "smd() needs `d`, `g`, `t`, `f`, `p`, the means and SDs, or `reported`."
    )
  }
  if (any(c("lower", "upper") %in% given)) require_columns(columns, c("lower", "upper"), "smd")
  precise <- any(c("se", "vi", "lower") %in% given)
  if ("yi" %in% given && !precise) {
    abort(
      "bad_argument", "`yi` could be d or g, so it needs `se` or `vi`. Or give it as `d` or `g`."
    )
  }
  if ("design" %in% given) {
    return(invisible())
  }
  unused <- given[given %in% c("n", "r", "icc", "cluster_size", baseline_columns)]
  if (length(unused) > 0L) {
    abort(
      "bad_argument", "Two independent groups need `n1` and `n2`, and have no use for ",
      enumerate(backtick(unused), "or"), ". For other studies give `design`: ",
      enumerate(double_quote(names(smd_designs)[-1L]), "or"), "."
    )
  }
  if (!precise) require_columns(columns, c("n1", "n2"), "smd")
  if (any(mean_columns %in% given)) require_columns(columns, c(mean_columns, "n1", "n2"), "smd")
}

design_codes <- function(design) chartr(" -", "__", tolower(trimws(value_labels(design))))

# A blank is not taken for two independent groups, unless the row has no sizes and it cannot matter.
design_column <- function(design, x, labels) {
  if (is.null(design)) {
    return(rep("independent", length(labels)))
  }
  design <- design_codes(design)
  sizeless <- is.na(first_given(x[names(x) %in% c("n1", "n")]) %||% NA)
  design[sizeless & design %in% c(NA, "")] <- "independent"
  refuse_studies(
    !design %in% names(smd_designs), labels, "design", "is missing or unknown",
    paste0("Use ", enumerate(double_quote(names(smd_designs)), "or"), ".")
  )
  design
}

check_group_sizes <- function(n1, n2, labels, names = c("n1", "n2")) {
  if (!any(n1 < 2, n2 < 2, na.rm = TRUE)) {
    return(invisible())
  }
  fix <- "Each group needs 2 participants, or one may have 1 if the other has at least 3."
  refuse_studies(n1 < 1 | (n1 < 2 & n1 + n2 < 4), labels, names[[1L]], "is too small", fix)
  refuse_studies(n2 < 1 | (n2 < 2 & n1 + n2 < 4), labels, names[[2L]], "is too small", fix)
}

# For each column: the values that are refused, what is wrong with them, and the fix.
smd_ranges <- list(
  r = list(function(x) abs(x) >= 1, "is not between -1 and 1", "Give the correlation."),
  icc = list(function(x) x < 0 | x >= 1, "is not from 0 to below 1", "Give it as a proportion."),
  cluster_size = list(function(x) x < 1, "is below 1", "Give the mean size of a cluster."),
  f = list(function(x) x < 0, "is negative", "Give its sign in `direction`."),
  p = list(function(x) x <= 0 | x > 1, "is not above 0 and at most 1", "Give the exact p-value."),
  direction = list(function(x) abs(x) != 1, "is not 1 or -1", "Use -1 to reverse an effect."),
  se = list(function(x) x <= 0, "is not positive", "Correct it, or enter NA."),
  vi = list(function(x) x <= 0, "is not positive", "Correct it, or enter NA.")
)

sd_columns <- c("sd1", "sd2", "pre_sd1", "pre_sd2")

check_smd_values <- function(x, labels) {
  check_group_sizes(x[["n1"]], x[["n2"]], labels)
  for (name in names(x)[names(x) %in% names(smd_ranges)]) {
    range <- smd_ranges[[name]]
    refuse_studies(range[[1L]](x[[name]]), labels, name, range[[2L]], range[[3L]])
  }
  refuse_negative(x[names(x) %in% sd_columns], labels)
  if (has_all(x, c("vi", "se"))) fill_variances(x$vi, x$se^2, c("vi", "se"), labels)
  if (has_all(x, "lower")) {
    effect <- computed_effect(x) %||% NA
    refuse_studies(
      x$lower >= x$upper | effect < x$lower | effect > x$upper, labels, c("lower", "upper"),
      "do not enclose the effect", "Check their order and their signs."
    )
  }
}

# Rows with no result, or with an effect and its own variance, need nothing of their design.
check_design_needs <- function(x, design, reported, labels) {
  absent <- function(name) is.na(x[[name]] %||% NA)
  valued <- !is.na(first_given(x[names(x) %in% c(smd_results, "m1")]) %||% NA)
  open <- (valued | !(reported %||% NA) %in% c(NA, "")) & !stands_alone(x)
  refuse <- function(rows, name, kind) {
    refuse_studies(
      open & rows & design == kind & absent(name), labels, name, "is missing",
      paste0(
        "design = \"", kind, "\" needs it, and it is never guessed. Take it from the report or ",
        "from similar studies, and try other values."
      )
    )
  }
  for (kind in unique(design)) {
    for (name in smd_designs[[kind]]$needs) refuse(TRUE, name, kind)
  }
  refuse(!absent("sd2") & !absent("m1"), "r", "one_sample")
  single <- design %in% one_group_designs
  refuse_studies(
    open & single & absent("n") & !absent("n1"), labels, c("n1", "n2"),
    "differ, in a design of one group,", "Give the number of participants or pairs in `n`."
  )
  refuse_studies(single & x[["n"]] < 3, labels, "n", "is too small", "It must be at least 3.")
}

# A call with one mean and one SD gives those of the changes, and with them the paired t.
with_changes_as_t <- function(x, design, labels) {
  if (!has_all(x, c("m1", "sd1")) || has_any(x, c("m2", "sd2"))) {
    return(x)
  }
  changes <- design == "paired" & !is.na(x$m1 + x$sd1)
  refuse_studies(changes & x$sd1 == 0, labels, "sd1", "is zero", "Correct it, or enter NA.")
  if (any(changes)) {
    x$t <- ifelse(changes, x$m1 / x$sd1 * sqrt(x[["n"]]), x[["t"]] %||% NA_real_)
    x$m1[changes] <- NA
  }
  x
}

# Beside columns for a second occasion, a lone mean could be a change or a score.
warn_of_half_pairs <- function(derived, x, design, labels) {
  halves <- design == "paired" & is.na(derived$d) & !is.na(x[["m1"]] + x[["sd1"]]) &
    is.na((x[["m2"]] %||% NA) + (x[["sd2"]] %||% NA)) & !stands_alone(x)
  if (any(halves)) {
    warn(
      "half_pair", "design = \"paired\" lacks `m2` or `sd2` for ", name_studies(labels[halves]),
      ". If `m1` and `sd1` are those of the changes, give such rows t = m1 / sd1 * sqrt(n)."
    )
  }
}

check_design_df <- function(derived, design, labels) {
  few <- !is.na(derived$unit) & (derived$df < 2 - 1e-8 | derived$test_df <= 0)
  refuse_studies(
    few & design == "glass", labels, "n2", "is too small", "Glass's SD needs at least 3 controls."
  )
  refuse_studies(
    few & design == "cluster", labels, "cluster_size", "leaves too few clusters",
    "Give the mean number of participants in a cluster, and count participants in `n1` and `n2`."
  )
}

huge_d <- 4

check_means <- function(derived, x, labels) {
  sds <- sd_columns[sd_columns %in% names(x)]
  refuse_studies(
    derived$sd == 0 | is.infinite(derived$sd) | is.infinite(derived$forms$means), labels, sds,
    "give a standardizer of zero, or beyond the range of numbers,",
    "Correct or rescale them, or enter NA."
  )
  from_means <- derived$used %in% "means"
  for (name in sds) {
    alone <- x[[if (endsWith(name, "1")) "n1" else "n2"]] %||% NA
    flat <- which(from_means & x[[name]] == 0 & !alone %in% 1)
    if (length(flat) > 0L) {
      warn(
        "zero_sd", backtick(name), " is 0 for ", name_studies(labels[flat]), ", so the other SD ",
        "alone sets the scale. If the 0 stands for a missing value, enter NA."
      )
    }
  }
  check_groups_differ(x, labels, from_means)
  huge <- which(abs(derived$forms$means) > huge_d)
  if (length(huge) > 0L) {
    warn(
      "huge_effect", "|d| is over ", huge_d, " for ", name_studies(labels[huge]),
      ". Check that a standard error (SE) was not entered as an SD: SD = SE * sqrt(n)."
    )
  }
}

# A sheet with one row an arm often sets the control group against itself too.
check_groups_differ <- function(x, labels, used = TRUE) {
  twice <- which(used & x[["m1"]] == x[["m2"]] & x[["sd1"]] == x[["sd2"]] & x[["n1"]] == x[["n2"]])
  # Rounding makes short values equal by chance.
  detailed <- function(values) any(values != signif(values, 2L))
  if (length(twice) > 1L || length(twice) == 1L && detailed(c(x$m1[twice], x$sd1[twice]))) {
    warn(
      "same_groups", "Both groups have the same mean, SD and size in ", name_studies(labels[twice]),
      ". If a group was set against itself, leave the row out with `subset`."
    )
  }
}

reported_codes <- c("ns", "positive", "negative", "sig_positive", "sig_negative")

reported_column <- function(reported, d, labels) {
  if (is.null(reported)) {
    return(rep(NA_character_, length(labels)))
  }
  reported <- as.character(value_labels(reported))
  reported[!nzchar(reported)] <- NA
  refuse_studies(
    !is.na(reported) & !reported %in% reported_codes, labels, "reported", "has an unknown code",
    paste0("Use NA, ", enumerate(double_quote(reported_codes), "or"), ".")
  )
  refuse_studies(
    !is.na(reported) & !is.na(d), labels, "reported", "is given beside a value",
    "Set it to NA on rows with a value."
  )
  reported
}

alpha_column <- function(columns, labels) {
  if (is.null(columns[["alpha"]])) {
    return(rep(0.05, length(labels)))
  }
  alpha <- number_column(columns, "alpha", labels)
  alpha[is.na(alpha)] <- 0.05
  refuse_studies(
    alpha <= 0 | alpha >= 1, labels, "alpha", "is not between 0 and 1",
    "Give the two-sided significance level, such as 0.05."
  )
  alpha
}
