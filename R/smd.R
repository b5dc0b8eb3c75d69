#' Standardized mean differences, as each study reported them
#'
#' The left side of a [meta_em()] formula for two-group studies. Give the arguments by name. Each
#' row needs its group sizes and one of: `d`; `g`; `t`; both means and SDs; or `reported`. Rows may
#' use different forms. Effects are group 1 minus group 2.
#'
#' With \eqn{p = n_1 + n_2 - 2} and the pooled SD \eqn{s},
#' \deqn{d = (m_1 - m_2) / s, \quad t = d \sqrt{n_1 n_2 / (n_1 + n_2)}, \quad g = J d,}
#' where \eqn{J = \Gamma(p/2) / (\sqrt{p/2}\,\Gamma((p-1)/2))} is the exact correction. Hedges and
#' Olkin (1985) use the letters d and g the other way round.
#'
#' A row that gives several forms is taken from the first of means, `t`, `d` and `g`, with a warning
#' if they disagree. A row with no form, or without its group sizes, is left out of a fit and named.
#'
#' @param d Numeric vector: the uncorrected standardized mean difference (Cohen's d).
#' @param g Numeric vector: the bias-corrected one (Hedges' g).
#' @param t Numeric vector: the pooled two-sample t statistic.
#' @param m1,m2 Numeric vectors: the group means.
#' @param sd1,sd2 Numeric vectors: the group standard deviations.
#' @param n1,n2 Numeric vectors: the group sizes. Each must be at least 1, and their sum at least 4.
#'   They need not be whole, so effective sample sizes will do.
#' @param reported Character vector or factor: `NA` on a row with a value, otherwise what is known.
#'   `"ns"` is not significant; `"positive"` and `"negative"` give only the sign; `"sig_positive"`
#'   and `"sig_negative"` are significant in that direction.
#' @param alpha Numeric vector: the two-sided significance level behind `reported`. `NA` is 0.05.
#' @return A data frame of class `metaem_smd` with columns `d`, `n1`, `n2`, `reported` and `alpha`.
#'   If means were given it also has their `difference`, the pooled `sd` and the control `sd2`.
#' @seealso [es()] and [binary()] for other effects; [effect_size()] for per-study intervals.
#' @examples
#' smd(
#'   d = c(0.4, NA, NA), t = c(NA, 2.5, NA), reported = c(NA, NA, "ns"),
#'   n1 = c(20, 15, 30), n2 = c(20, 18, 30)
#' )
#' meta_em(smd(g = g, n1 = n1, n2 = n2) ~ 1, open_attitude)
#' @export
smd <- function(d, g, t, m1, sd1, m2, sd2, n1, n2, reported, alpha = 0.05) {
  require_names(sys.call(), parent.frame())
  response_from_call("smd", match.call(), environment())
}

# By position, smd(g, ...) would be taken as d.
require_names <- function(call, env) {
  names <- names(match.call(function(...) NULL, call, envir = env))[-1L]
  if (length(call) > 1L && (is.null(names) || !all(nzchar(names)))) {
    abort("bad_argument", "Give smd() its arguments by name, as in smd(g = g, n1 = n1, n2 = n2).")
  }
}

mean_columns <- c("m1", "sd1", "m2", "sd2")

reported_codes <- c("ns", "positive", "negative", "sig_positive", "sig_negative")

build_smd <- function(columns, labels) {
  require_columns(columns, c("n1", "n2"), "smd")
  given <- names(columns)
  if (!any(c("d", "g", "t", mean_columns, "reported") %in% given)) {
    abort("bad_argument", "smd() needs `d`, `g`, `t`, the means and SDs, or `reported`.")
  }
  n1 <- number_column(columns, "n1", labels)
  n2 <- number_column(columns, "n2", labels)
  check_group_sizes(n1, n2, labels)
  means <- if (any(mean_columns %in% given)) d_from_means(columns, n1, n2, labels)
  forms <- list(
    means = means$d,
    t = if ("t" %in% given) number_column(columns, "t", labels) * sqrt(1 / n1 + 1 / n2),
    d = if ("d" %in% given) number_column(columns, "d", labels),
    g = if ("g" %in% given) number_column(columns, "g", labels) / hedges_correction(n1 + n2 - 2)
  )
  d <- first_form(forms[lengths(forms) > 0L], labels)
  response <- list(
    d = d, n1 = n1, n2 = n2, reported = reported_column(columns$reported, d, labels),
    alpha = alpha_column(columns, labels)
  )
  new_response(c(response, means[c("difference", "sd", "sd2")]), "metaem_smd")
}

check_group_sizes <- function(n1, n2, labels, names = c("n1", "n2")) {
  fix <- "Each group needs 2 participants, or one may have 1 if the other has at least 3."
  refuse_studies(n1 < 1 | (n1 < 2 & n1 + n2 < 4), labels, names[[1L]], "is too small", fix)
  refuse_studies(n2 < 1 | (n2 < 2 & n1 + n2 < 4), labels, names[[2L]], "is too small", fix)
}

d_from_means <- function(columns, n1, n2, labels) {
  require_columns(columns, mean_columns, "smd")
  sum_of_squares <- function(name, n) {
    sd <- number_column(columns, name, labels)
    sd[n == 1] <- 1 # a group of one has no SD, and needs none
    refuse_not_positive(sd, labels, name)
    (n - 1) * sd^2
  }
  pooled <- sqrt((sum_of_squares("sd1", n1) + sum_of_squares("sd2", n2)) / (n1 + n2 - 2))
  difference <- number_column(columns, "m1", labels) - number_column(columns, "m2", labels)
  d <- difference / pooled
  refuse_studies(
    pooled == 0 | is.infinite(pooled) | is.infinite(d), labels, c("sd1", "sd2"),
    "are beyond the range of numbers", "Rescale the means and SDs."
  )
  huge <- which(abs(d) > 4)
  if (length(huge) > 0L) {
    warn(
      "huge_effect", "|d| is over 4 for ", name_studies(labels[huge]),
      ". Check that a standard error (SE) was not entered as an SD: SD = SE * sqrt(n)."
    )
  }
  list(d = d, difference = difference, sd = pooled, sd2 = number_column(columns, "sd2", labels))
}

first_form <- function(forms, labels) {
  d <- if (length(forms) > 0L) forms[[1L]] else rep(NA_real_, length(labels))
  for (name in names(forms)[-1L]) {
    other <- forms[[name]]
    clash <- which(abs(other - d) > 0.05 * pmax(1, abs(d))) # more than rounding explains
    if (length(clash) > 0L) {
      warn(
        "forms_disagree", backtick(name), " disagrees with another form of the effect for ",
        name_studies(labels[clash]), ". The first of means, `t`, `d` and `g` is used; ",
        "correct or remove the other."
      )
    }
    d[is.na(d)] <- other[is.na(d)]
  }
  d
}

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
  alpha <- number_column(columns, "alpha", labels)
  alpha[is.na(alpha)] <- 0.05
  refuse_studies(
    alpha <= 0 | alpha >= 1, labels, "alpha", "is not between 0 and 1",
    "Give the two-sided significance level, such as 0.05."
  )
  alpha
}
