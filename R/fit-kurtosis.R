#' Scores with heavy tails
#'
#' The exact likelihood assumes normal scores. If they are skewed or have outliers, a study's SD
#' varies more than its degrees of freedom allow, and d is on average too far from zero: by 17% for
#' exponential scores with 5 per group, and by 5% with 20. `meta_em(tails = "estimate")` corrects
#' that. The method is this package's own and has not been published; `vignette("validation")`
#' measures it.
#'
#' # Method
#'
#' With an excess kurtosis \eqn{\kappa}, a variance on \eqn{p} degrees of freedom varies about as
#' much as one from normal scores on \eqn{\nu}, where
#' \deqn{1 / \nu = 1 / p + \kappa / (2 (p + 12)).}
#' Studies that give both groups' SDs show this in the scatter of the log of their ratio. The
#' estimate of \eqn{\kappa} is its posterior mean, allowing for true ratios that differ from 1 and
#' between studies. The prior gives a third to normal scores, and most of the rest to \eqn{\kappa}
#' from 0 to 25. The SDs count as at most 200 studies, since the model of them is approximate.
#'
#' Each study's d and its standard error are then divided by \eqn{J(p) / J(\nu)}, with \eqn{J} as in
#' [smd()] and \eqn{\nu} at least 2. Its t statistic and p-value do not change. Plots, residuals and
#' [effect_size()] of the fit show the corrected effects.
#'
#' # When a fit says so
#'
#' Unless you give `tails`, a fit on the exact likelihood adds a note if the posterior chance of
#' heavy tails is over 95% and allowing for them would move a coefficient by more than a quarter of
#' its standard error. It adds none if one group's SDs are clearly the larger. True SD ratios that
#' vary scatter just as heavy tails do, except that their scatter does not fall with a study's size.
#' The note's prior lets them vary freely, so it needs many studies of unlike sizes. For studies of
#' like size, decide from what you know of the scores.
#'
#' # Limits
#'
#' * The two groups must have one shape. Under a floor or a ceiling they do not: the default has
#'   little bias there, and the correction makes the effect far too small. The sign is that one
#'   group's SDs are the larger, and the fit warns if they clearly are, by over a tenth.
#' * All studies are taken to share one shape of scores, also those that give no SDs. Studies whose
#'   two SDs are equal are taken to give a pooled one, and do not inform \eqn{\kappa}.
#' * With few studies the SDs say little, and only part of the bias goes.
#' * True SD ratios that vary widely between small studies look like heavy tails.
#' * Intervals, [meta_boot()] and other refits hold \eqn{\kappa} at its estimate.
#'
#' @return The fit's `tails` holds the estimated `kurtosis`, the posterior chance that the tails are
#'   no heavier than `normal`, the number `k` of studies that informed them, and whether the
#'   groups' SDs are clearly `unequal`.
#' @examples
#' # 60 studies of exponential scores, with 6 per group and a true effect of 0.8
#' set.seed(1)
#' treated <- matrix(0.8 + rexp(360), 60)
#' control <- matrix(rexp(360), 60)
#' studies <- data.frame(
#'   m1 = rowMeans(treated), sd1 = apply(treated, 1, sd), n1 = 6,
#'   m2 = rowMeans(control), sd2 = apply(control, 1, sd), n2 = 6
#' )
#' coef(meta_em(studies))
#' meta_em(studies, tails = "estimate")
#' @name tails
NULL

# Two ratios would give their scatter one df, and the estimate would be the prior's.
least_sd_ratios <- 3L

# The note needs this little doubt of heavy tails, and a move of this many standard errors.
kurtosis_doubt <- 0.05
notable_move <- 0.25

# The variances' difference over their sum, when one SD is a tenth larger than the other.
unequal_lead <- 0.1

# `asked` is the argument `tails`, or NULL if the user did not choose.
fit_with_kurtosis <- function(studies, spec, asked) {
  if (identical(asked, "estimate")) {
    return(warn_of_unequal_sds(fit_corrected(studies, spec, require_kurtosis(studies, spec))))
  }
  fit <- fit_studies(studies, spec)
  watchful <- is.null(asked) && fit$converged && spec$likelihood == "exact"
  found <- if (watchful) estimate_kurtosis(studies, wary = TRUE)
  evident <- isTRUE(found$normal < kurtosis_doubt) && !found$unequal
  if (evident) note_kurtosis(fit, studies, spec, estimate_kurtosis(studies)) else fit
}

# NULL if too few studies give the SDs of two independent groups. A `wary` estimate takes true SD
# ratios to be as likely to vary widely as little.
estimate_kurtosis <- function(studies, wary = FALSE) {
  columns <- unclass(studies$response)
  if (is.null(columns[["sd1"]]) || is.null(t_designs(studies$response))) {
    return(NULL)
  }
  ratios <- list(
    log_ratio = 2 * log(columns$sd1 / columns$sd2), df1 = columns$n1 - 1, df2 = columns$n2 - 1
  )
  usable <- ratios$log_ratio != 0 & pmin(ratios$df1, ratios$df2) >= 1
  if (!is.null(columns[["design"]])) usable <- usable & !columns$design %in% c("paired", "cluster")
  rows <- studies$used[which(usable[studies$used])]
  finite <- rows[is.finite(ratios$log_ratio[rows])]
  if (length(finite) >= least_sd_ratios) {
    found <- .Call(call_tails, c(lapply(ratios, `[`, finite), wary = wary))
    c(found, list(k = length(finite), unequal = sds_differ(ratios$log_ratio[rows])))
  }
}

# A t test on the variances' difference over their sum, which can take an SD of zero.
sds_differ <- function(log_ratio) {
  lead <- tanh(log_ratio / 2)
  se <- stats::sd(lead) / sqrt(length(lead))
  margin <- critical_value(1 - kurtosis_doubt, length(lead) - 1) * se
  abs(mean(lead)) > max(margin, unequal_lead)
}

warn_of_unequal_sds <- function(fit) {
  if (!fit$tails$unequal) {
    return(fit)
  }
  add_note(
    fit, warn, "unequal_sds", "One group's SDs are clearly the larger, as under a floor or a ",
    "ceiling. Then tails = \"estimate\" can make the effect far too small. Leave it out."
  )
}

require_kurtosis <- function(studies, spec) {
  check_features(c(spec, studies), "kurtosis")
  estimate_kurtosis(studies) %||% abort(
    "unsupported", "tails = \"estimate\" needs at least ", least_sd_ratios, " studies that give ",
    "the two groups' own SDs. Give `m1`, `sd1`, `m2` and `sd2`, or leave out `tails`."
  )
}

fit_corrected <- function(studies, spec, found) {
  designs <- t_designs(studies$response)
  inflation <- .Call(call_tails_inflation, list(df = designs$df, kurtosis = found$kurtosis))
  designs$d <- designs$d / inflation
  designs$unit <- designs$unit / inflation^2
  response <- studies$response
  response[c(names(designs), "inflation")] <- c(designs, list(inflation))
  fit_studies(new_studies(studies, response = response, tails = found), spec)
}

note_kurtosis <- function(fit, studies, spec, found) {
  corrected <- tryCatch(
    suppressMessages(suppressWarnings(fit_corrected(studies, spec, found))),
    metaem_error = function(error) fit
  )
  moves <- abs(corrected$coefficients - fit$coefficients) / sqrt(diag(coefficient_vcov(fit)))
  if (!corrected$converged || !any(moves > notable_move, na.rm = TRUE)) {
    return(fit)
  }
  most <- which.max(moves)
  add_note(
    fit, inform, "heavy_tails", "The studies' SDs suggest skewed or heavy-tailed scores, which ",
    "make d too large. tails = \"estimate\" allows for that, and moves ",
    if (is_intercept_only(fit)) "the estimate" else backtick(names(most)), " from ",
    signif(fit$coefficients[[most]], 3L), " to ", signif(corrected$coefficients[[most]], 3L),
    ". Do not use it if scores pile up at a floor or a ceiling; see ?tails."
  )
}

describe_kurtosis <- function(fit) {
  found <- fit[["tails"]]
  if (!is.null(found)) {
    paste0(
      "effects corrected for an excess kurtosis of ", round(found$kurtosis, 1L), ", from the SDs ",
      "of ", count_rows_as(found$k, has_several_effects(fit))
    )
  }
}
