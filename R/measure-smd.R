#' Standardized mean differences, as each study reported them
#'
#' The left side of a [meta_em()] formula for standardized mean differences from any design. Give
#' the arguments by name. Each row needs its sizes and one of: the means and SDs; `t`; `d`; `g`;
#' `f` or `p` with a `direction`; or `reported`. An effect with its `se` or `vi` needs no sizes.
#' Rows may differ in form and in design. Effects are group 1 minus group 2.
#'
#' # Designs
#'
#' In every design \eqn{d / \sqrt{unit}} has a noncentral t distribution on \eqn{df} degrees of
#' freedom. Below, \eqn{N = n_1 + n_2}, \eqn{u = 1/n_1 + 1/n_2} and \eqn{m} is `cluster_size`.
#'
#' | `design` | d is | Needs | unit | df |
#' |---|---|---|---|---|
#' | `"independent"` | `m1 - m2` over the pooled SD | | \eqn{u} | \eqn{N - 2} |
#' | `"glass"` | `m1 - m2` over `sd2` | | \eqn{u} | \eqn{n_2 - 1} |
#' | `"one_sample"` | `m1` over `sd1` | `n` | \eqn{1/n} | \eqn{n - 1} |
#' | `"paired"` | `m1 - m2` over the root mean variance | `n`, `r` | \eqn{2(1 - r)/n} | \eqn{k} |
#' | `"pre_post"` | difference in gains over the baseline SD | `r` | \eqn{2(1 - r)u} | \eqn{N - 2} |
#' | `"ancova"` | adjusted `m1 - m2` over the unadjusted SD | `r` | \eqn{(1 - r^2)u} | \eqn{N - 2} |
#' | `"cluster"` | `m1 - m2` over the total SD | `icc`, \eqn{m} | \eqn{Du} | \eqn{h} |
#'
#' * `"one_sample"` also serves for change scores. `m2` alone is the value that the mean is compared
#'   with. With `sd2` and `r` as well, the SD is that of the changes. This SD is not comparable with
#'   that of the other designs, so use `"paired"` when pooling with them.
#' * `"paired"` has \eqn{k = 2(n - 1)/(1 + r^2)}. `"pre_post"` is that of Morris (2008).
#' * For `"paired"`, a call with no `m2` or `sd2` takes `m1` and `sd1` as those of the changes.
#' * `"cluster"` follows Hedges (2007): \eqn{D = 1 + (m - 1) icc}, and \eqn{h} is his effective df.
#'   Sizes count participants. Means, `d` and `g` are taken to ignore the clustering, and are
#'   multiplied by \eqn{\sqrt{1 - 2(m - 1) icc / (N - 2)}}.
#' * `r` and `icc` are taken as known, and are never guessed. The distribution is approximate for
#'   `"paired"` means, `"ancova"` and `"cluster"`. All assume equal variances.
#'
#' `t`, `f`, `p` and `reported` are those of the design's own test: the paired t test, the test of
#' the gains or of the adjusted means, or a test that allows for clustering. Then
#' \eqn{d = t \sqrt{unit}}, on that test's df: \eqn{n - 1} if paired, \eqn{N - 2} for `"glass"`, and
#' \eqn{N/m - 2} for clusters. If a cluster trial's t ignored the clustering, give \eqn{t \sqrt u}
#' as `d`. Selection models take each row's p-value from \eqn{d / \sqrt{unit}} and its df.
#'
#' Hedges' g is \eqn{J d}, with the exact \eqn{J = \Gamma(df/2) / (\sqrt{df/2}\,\Gamma((df-1)/2))}.
#' Hedges and Olkin (1985) use the two letters the other way round. On the normal likelihood g has
#' the variance \eqn{unit + g^2 / (2M)}, where \eqn{M} is \eqn{N}, \eqn{n_2}, \eqn{n} or
#' \eqn{2n/(1 + r^2)} in the first four designs. These are the measures `"SMD"`, `"SMD1"`, `"SMCC"`
#' and `"SMCRP"` of `metafor::escalc()`. It has none for the last three, where \eqn{M = df + 2}.
#'
#' # Rows with several forms
#'
#' An effect with its `se` or `vi` is pooled as given, on the normal likelihood, unless the row's
#' other columns reproduce both; see [pooling]. Other rows are taken from the first of the means,
#' `t`, `d`, `g`, `f` and `p`, with a warning if they disagree. A `d` or `g` that differs from the
#' means or `t` only in sign keeps its sign. A row with no form, or without its sizes, is left out
#' of a fit and named. One SD of zero gives a warning.
#'
#' @param d Numeric vector: the uncorrected standardized mean difference (Cohen's d).
#' @param g Numeric vector: the bias-corrected one (Hedges' g).
#' @param t Numeric vector: the t statistic.
#' @param m1,m2 Numeric vectors: the group means.
#' @param sd1,sd2 Numeric vectors: the group standard deviations.
#' @param n1,n2 Numeric vectors: the group sizes. Each must be at least 1, and their sum at least 4.
#'   They need not be whole, so effective sample sizes will do.
#' @param reported Character vector or factor: `NA` on a row with a value, otherwise what is known.
#'   `"ns"` is not significant; `"positive"` and `"negative"` give only the sign; `"sig_positive"`
#'   and `"sig_negative"` are significant in that direction.
#' @param alpha Numeric vector: the two-sided significance level behind `reported`. `NA` is 0.05.
#' @param n Numeric vector: the number of participants or pairs, at least 3, in a design of one
#'   group. Where it is missing, `n1` is used.
#' @param r Numeric vector: the correlation between paired scores, or between the baseline and the
#'   outcome within groups.
#' @param design Character vector or factor: each row's design, from the table below.
#' @param icc,cluster_size Numeric vectors: the intraclass correlation, and the mean number of
#'   participants in a cluster.
#' @param pre_m1,pre_sd1,pre_m2,pre_sd2 Numeric vectors: the means and SDs at baseline.
#' @param f Numeric vector: the F statistic, with one df in its numerator.
#' @param p Numeric vector: the exact two-sided p-value. For a bound such as "p < 0.05" use
#'   `reported`.
#' @param se,vi Numeric vectors: the standard error or the variance of the effect.
#' @param direction Numeric vector of 1 and -1, which multiplies the row's effect: -1 reverses a
#'   scale that runs the other way. `f` and `p` count as positive, so their rows need it. On other
#'   rows `NA` is 1.
#' @param yi Numeric vector: an effect that may be d or g, with its `se` or `vi`.
#' @param lower,upper Numeric vectors: the effect's 95% limits, used on rows without `se` or `vi`.
#' @return A data frame of class `metaem_smd` with columns `d`, `n1`, `n2`, `reported` and `alpha`.
#'   Any means and SDs are kept, with their `difference` and the standardizer `sd`. With a `design`
#'   or a precision it also has `unit`, `df` and `size` (\eqn{M}); where `df` is `Inf`, `d` is the
#'   effect as given and `unit` its variance.
#' @references
#' Hedges, L. V. (2007). Effect sizes in cluster-randomized designs. *Journal of Educational and
#' Behavioral Statistics*, 32, 341-370.
#'
#' Morris, S. B. (2008). Estimating effect sizes from pretest-posttest-control group designs.
#' *Organizational Research Methods*, 11, 364-386.
#' @seealso [es()] and [binary()] for other effects; [effect_size()] for per-study intervals.
#' @examples
#' meta_em(smd(g = g, n1 = n1, n2 = n2) ~ 1, open_attitude)
#'
#' # Four designs, and four ways of reporting
#' smd(
#'   design = c("independent", "paired", "ancova", "cluster"),
#'   d = c(0.4, NA, NA, NA), t = c(NA, 2.5, NA, NA), f = c(NA, NA, 6.1, NA),
#'   reported = c(NA, NA, NA, "ns"), direction = c(1, 1, -1, 1),
#'   n1 = c(20, NA, 30, 200), n2 = c(20, NA, 30, 200), n = c(NA, 18, NA, NA),
#'   r = c(NA, 0.6, 0.5, NA), icc = 0.05, cluster_size = 25
#' )
#' @export
smd <- function(d, g, t, m1, sd1, m2, sd2, n1, n2, reported, alpha = 0.05, n, r,
                design = "independent", icc, cluster_size, pre_m1, pre_sd1, pre_m2, pre_sd2, f, p,
                se, direction = 1, vi, yi, lower, upper) {
  require_names(sys.call(), parent.frame())
  response_from_call("smd", match.call(), environment())
}

# By position, smd(g, ...) would be taken as d.
require_names <- function(call, env) {
  if (!is.null(names(call)) && all(nzchar(names(call)[-1L]))) {
    return(invisible())
  }
  names <- names(match.call(function(...) NULL, call, envir = env))[-1L]
  if (length(call) > 1L && (is.null(names) || !all(nzchar(names)))) {
    abort("bad_argument", "Give smd() its arguments by name, as in smd(g = g, n1 = n1, n2 = n2).")
  }
}

# With the means, the arguments that can hold a row's result.
smd_results <- c("yi", "d", "g", "t", "f", "p", "reported")

build_smd <- function(columns, labels) {
  plain <- is_plain_smd(columns)
  if (!plain) check_smd_arguments(columns)
  numeric <- names(columns)[is.na(match(names(columns), c("reported", "alpha", "design")))]
  x <- lapply(numeric, number_column, columns = columns, labels = labels)
  names(x) <- numeric
  rows <- if (plain) plain_smd(x, labels) else any_smd(x, columns, labels)
  reports <- list(
    reported = reported_column(columns$reported, rows$d, labels),
    alpha = alpha_column(columns, labels)
  )
  rows <- c(rows[1:3], reports, rows[-(1:3)])
  directed <- !is.null(x[["direction"]])
  if (directed) rows <- with_direction(rows, x[["direction"]])
  new_response(rows, "metaem_smd", if (directed && has_any(x, c("f", "p"))) sign_note(x))
}

# A shortcut for the commonest call, which simulations make many times: two groups, and d or g.
is_plain_smd <- function(columns) {
  others <- names(columns)[is.na(match(names(columns), c("n1", "n2", "reported", "alpha")))]
  (identical(others, "d") || identical(others, "g")) && has_all(columns, c("n1", "n2"))
}

plain_smd <- function(x, labels) {
  check_group_sizes(x$n1, x$n2, labels)
  list(d = x[["d"]] %||% (x$g / hedges_correction(x$n1 + x$n2 - 2)), n1 = x$n1, n2 = x$n2)
}

any_smd <- function(x, columns, labels) {
  design <- design_column(columns[["design"]], x, labels)
  designed <- has_all(columns, "design")
  precise <- has_any(x, c("se", "vi", "lower"))
  if (designed) x <- settle_sizes(x, design)
  if (precise) x <- without_unusable_raw(x)
  check_smd_values(x, labels)
  if (designed) {
    check_design_needs(x, design, columns$reported, labels)
    x <- with_changes_as_t(x, design, labels)
  }
  derived <- derive_smd(x, design)
  if (designed) {
    check_design_df(derived, design, labels)
    warn_of_half_pairs(derived, x, design, labels)
  }
  refuse_studies(
    derived$used %in% c("f", "p") & is.na(x[["direction"]] %||% NA), labels, "direction",
    "is missing", "An F or a p-value has no sign: give 1 if group 1 did better, or -1."
  )
  if (!is.null(derived$forms$means)) check_means(derived, x, labels)
  if (length(derived$forms) > 1L || precise) {
    derived <- choose_sources(derived, x)
    warn_of_other_forms(derived, x, design, labels)
    clustered <- precise & has_all(x, c("n1", "n2", "icc", "cluster_size"))
    if (clustered) warn_of_ignored_clustering(derived, x, design, labels)
  }
  blank <- NA * derived$d
  c(
    list(d = derived$d, n1 = x[["n1"]] %||% blank, n2 = x[["n2"]] %||% blank),
    kept_columns(derived, x), if (designed) list(design = design),
    if (designed || precise) derived[c("unit", "df", "size")]
  )
}

# What per-study estimates, plots and the printout need beyond the likelihood.
kept_columns <- function(derived, x) {
  means <- if (!is.null(derived$forms$means)) derived[c("difference", "sd")]
  if (!is.null(means) && any(derived$reversed)) {
    means$difference <- ifelse(derived$reversed, -1, 1) * means$difference
  }
  c(
    means, x[names(x) %in% c(mean_columns, "n", "r", "icc")],
    derived[names(derived) %in% c("route", "given", "given_variance")]
  )
}

# F and p need `direction` for their sign, so a coder may have filled it in beside t as well.
sign_note <- function(x) {
  difference <- if (has_all(x, c("m1", "m2"))) x$m1 - x$m2
  signed <- first_given(c(x[intersect(c("yi", "d", "g", "t"), names(x))], list(difference)))
  turned <- signed * x$direction
  if (any(signed < 0 & turned > 0, na.rm = TRUE) && !any(turned < 0, na.rm = TRUE)) {
    paste(
      "`direction` reverses every negative result that has a sign of its own. If it only records",
      "the sign, set it to 1 except beside `f` and `p`."
    )
  }
}

with_direction <- function(response, direction) {
  rows <- which(direction == -1)
  for (name in c("d", "difference", "given")) {
    if (has_all(response, name)) response[[name]][rows] <- -response[[name]][rows]
  }
  mirrored <- c("ns", "negative", "positive", "sig_negative", "sig_positive")
  response$reported[rows] <- mirrored[match(response$reported[rows], reported_codes)]
  response
}
