#' Means and SDs from what papers report instead
#'
#' Many papers give a standard error, a confidence interval or a median where a meta-analysis needs
#' a mean and an SD. `mean_sd()` works these out for one group in each row, from whatever that row
#' has. [read_studies()] and [pair_arms()] call it themselves when the headers are plain.
#'
#' A reported mean or SD is always kept. What is lacking comes from the first of these that the row
#' has, and `from` says which:
#'
#' | `from` | Needs | Method |
#' |---|---|---|
#' | `"se"` | `se` | the SD is `se * sqrt(n)` |
#' | `"interval"` | `lower`, `upper` | a t interval for the mean, which is its midpoint |
#' | `"change"` | `pre_sd`, `post_sd`, `r` | the SD of changes, as in the Cochrane Handbook |
#' | `"quartiles and range"` | `median` and all four | Luo et al. (2018); Shi et al. (2020) |
#' | `"quartiles"` | `median`, `q1`, `q3` | Luo et al. (2018); Wan et al. (2014) |
#' | `"range"` | `median`, `min`, `max` | Luo et al. (2018); Wan et al. (2014) |
#'
#' The last three are the defaults of `meta::metacont()`. They assume normal scores, yet authors
#' often report a median because their scores are not. So `skewed` marks the rows that fail the
#' test of Shi et al. (2023) at the 5% level. Check whether the result holds without those rows.
#'
#' A fit and its [write_up()] say how many rows were converted, if `from` is beside the SD under the
#' matching name: `from1` for `sd1`, or `treated$from` for `treated$sd`.
#'
#' @param n Numeric vector: the size of the group.
#' @param mean,sd Numeric vectors: the mean and SD, where they were reported.
#' @param se Numeric vector: the standard error of the mean.
#' @param lower,upper Numeric vectors: the confidence limits of the mean. They are not used beside a
#'   median with no mean, since they may be the median's.
#' @param median,q1,q3,min,max Numeric vectors: the median, the quartiles and the extremes.
#' @param level Number between 0 and 1, or one for each row: the level of the limits.
#' @param pre_mean,pre_sd,post_mean,post_sd Numeric vectors: the scores before and after, when the
#'   mean and SD wanted are those of the changes, after minus before.
#' @param r Numeric vector: the correlation of the scores before and after. It is seldom reported,
#'   so take it from a similar study, and try other values.
#' @return A data frame with `mean`, `sd`, `from` and `skewed`. `from` is `"reported"` if nothing
#'   was converted, and `NA` if the row has too little. `skewed` is `NA` where it was not tested.
#' @references
#' Luo, D., Wan, X., Liu, J. and Tong, T. (2018). Optimally estimating the sample mean from the
#' sample size, median, mid-range, and/or mid-quartile range. *Statistical Methods in Medical
#' Research*, 27, 1785-1805.
#'
#' Shi, J., Luo, D., Weng, H. and others (2020). Optimally estimating the sample standard deviation
#' from the five-number summary. *Research Synthesis Methods*, 11, 641-654.
#'
#' Shi, J., Luo, D., Wan, X. and others (2023). Detecting the skewness of data from the five-number
#' summary and its application in meta-analysis. *Statistical Methods in Medical Research*, 32,
#' 1338-1360.
#'
#' Wan, X., Wang, W., Liu, J. and Tong, T. (2014). Estimating the sample mean and standard deviation
#' from the sample size, median, range and/or interquartile range. *BMC Medical Research
#' Methodology*, 14, 135.
#' @examples
#' # Days in hospital: one trial gave an SD, one an SE, and one a median with quartiles
#' n <- c(40, 60, 25)
#' treated <- mean_sd(
#'   n, mean = c(5.7, 4.7, NA), sd = c(4.6, NA, NA), se = c(NA, 0.6, NA),
#'   median = c(NA, NA, 6), q1 = c(NA, NA, 4), q3 = c(NA, NA, 10)
#' )
#' treated
#' control <- mean_sd(n, mean = c(7.7, 6.4, 7.2), sd = c(6.1, 5.3, 5.5))
#' meta_em(continuous(treated$mean, treated$sd, n, control$mean, control$sd, n) ~ 1)
#'
#' # The mean and SD of changes
#' mean_sd(35, pre_mean = 12.4, pre_sd = 4.2, post_mean = 15.2, post_sd = 3.8, r = 0.8)
#' @export
mean_sd <- function(n, mean = NULL, sd = NULL, se = NULL, lower = NULL, upper = NULL,
                    median = NULL, q1 = NULL, q3 = NULL, min = NULL, max = NULL, level = 0.95,
                    pre_mean = NULL, pre_sd = NULL, post_mean = NULL, post_sd = NULL, r = NULL) {
  check_required()
  given <- in_argument("the arguments", mget(names(formals(mean_sd)), environment()))
  columns <- recycle_columns(given)
  labels <- seq_len(attr(columns, "size"))
  result <- convert_summaries(columns, labels)
  lacking <- is.na(result$from)
  if (any(lacking)) {
    inform(
      "not_converted", "There is too little for a mean and SD in ", name_studies(labels[lacking]),
      ". See ?mean_sd for what each conversion needs."
    )
  }
  result
}

# What `from` can be, and how a report says it.
summary_sources <- c(
  se = "a standard error", interval = "a confidence interval",
  change = "scores before and after, with their correlation",
  "quartiles and range" = "quartiles and range (Luo et al., 2018; Shi et al., 2020)",
  quartiles = "quartiles (Luo et al., 2018; Wan et al., 2014)",
  range = "a range (Luo et al., 2018; Wan et al., 2014)"
)

# `columns` are named as the arguments of mean_sd().
convert_summaries <- function(columns, labels) {
  columns$level <- columns$level %||% rep(0.95, length(labels))
  names <- stats::setNames(nm = names(formals(mean_sd)))
  x <- lapply(names, number_column, columns = columns, labels = labels)
  check_summaries(x, labels)
  x$n[x$n < 2] <- NA
  readings <- c(list(reported = x[c("mean", "sd")]), moment_readings(x), quantile_readings(x))
  blank <- rep(NA_real_, length(labels))
  first <- function(part) {
    values <- do.call(cbind, lapply(readings, function(reading) reading[[part]] %||% blank))
    source <- max.col(!is.na(values), "first")
    list(value = values[cbind(seq_along(labels), source)], source = source)
  }
  mean <- first("mean")
  sd <- first("sd")
  from <- names(readings)[pmax(mean$source, sd$source)]
  from[is.na(mean$value + sd$value)] <- NA
  skewed <- as.logical(blank)
  for (name in names(readings)) {
    rows <- which(from == name)
    skewed[rows] <- readings[[name]]$skewed[rows] %||% NA
  }
  data.frame(mean = mean$value, sd = sd$value, from = from, skewed = skewed)
}

check_summaries <- function(x, labels) {
  fix <- "Correct it, or enter NA."
  refuse_not_positive(x$n, labels, "n")
  refuse_negative(x[c("sd", "se", "pre_sd", "post_sd")], labels)
  refuse_studies(abs(x$r) > 1, labels, "r", "is not between -1 and 1", fix)
  refuse_studies(
    x$level <= 0 | x$level >= 1, labels, "level", "is not between 0 and 1", "For 95%, use 0.95."
  )
  orders <- list(
    c("min", "q1", "median", "q3", "max"), c("lower", "mean", "upper"), c("min", "mean", "max")
  )
  for (pair in unlist(lapply(orders, utils::combn, 2L, simplify = FALSE), FALSE)) {
    above <- paste("is above", backtick(pair[[2L]]))
    refuse_studies(x[[pair[[1L]]]] > x[[pair[[2L]]]], labels, pair[[1L]], above, fix)
  }
}

moment_readings <- function(x) {
  lower <- replace(x$lower, is.na(x$mean) & !is.na(x$median), NA)
  quantile <- stats::qt((1 + x$level) / 2, x$n - 1)
  list(
    se = list(sd = x$se * sqrt(x$n)),
    interval = list(
      mean = (lower + x$upper) / 2, sd = sqrt(x$n) * (x$upper - lower) / (2 * quantile)
    ),
    change = list(
      mean = x$post_mean - x$pre_mean,
      sd = sqrt((x$pre_sd - x$post_sd)^2 + 2 * (1 - x$r) * x$pre_sd * x$post_sd)
    )
  )
}

quantile_readings <- function(x) {
  n <- x$n
  range <- x$max - x$min
  iqr <- x$q3 - x$q1
  # How far the middle of each pair lies from the median.
  outer <- (x$min + x$max) / 2 - x$median
  inner <- (x$q1 + x$q3) / 2 - x$median
  tilt <- function(offset, width) ifelse(width > 0, abs(2 * offset / width), 0 * offset)
  on_range <- 1 / (1 + 0.07 * n^0.6)
  list(
    "quartiles and range" = list(
      mean = x$median + 2.2 / (2.2 + n^0.75) * outer + (0.7 - 0.72 / n^0.55) * inner,
      sd = on_range * range / blom_width(n, 1) + (1 - on_range) * iqr / blom_width(n, 0.75),
      skewed = pmax(2.65 * log(0.6 * n) / sqrt(n) * tilt(outer, range), tilt(inner, iqr)) >
        3 / sqrt(n) - 40 / n^3
    ),
    quartiles = list(
      mean = x$median + (0.7 + 0.39 / n) * inner,
      sd = iqr / normal_iqr(replace(n, is.na(iqr), NA)),
      skewed = tilt(inner, iqr) > 2.65 / sqrt(n) - 6 / n^2
    ),
    range = list(
      mean = x$median + 4 / (4 + n^0.75) * outer,
      sd = range / normal_range(replace(n, is.na(range), NA)),
      skewed = tilt(outer, range) > 1 / log(n + 9) + 2.5 / (n + 1)
    )
  )
}

# Blom's approximation to the expected gap between a normal sample's quantiles at p and 1 - p.
blom_width <- function(n, p) 2 * stats::qnorm((p * (n - 1) + 0.625) / (n + 0.25))

# Wan et al. (2014) tabulate the exact gaps of small samples to three decimals: the range up to 50,
# and the interquartile range for sizes of 4Q + 1 up to 201.
normal_range <- function(n) with_exact_widths(blom_width(n, 1), n <= 50, round(n), round(n))

normal_iqr <- function(n) {
  quarter <- ceiling((n - 1) / 4)
  with_exact_widths(blom_width(n, 0.75), n <= 201, 3 * quarter + 1, 4 * quarter + 1)
}

with_exact_widths <- function(widths, small, rank, size) {
  for (rows in split(which(small), size[which(small)])) {
    i <- rank[[rows[[1L]]]]
    n <- size[[rows[[1L]]]]
    z <- seq(-8, 8, by = 0.02)
    density <- stats::dbeta(stats::pnorm(z), i, n - i + 1) * stats::dnorm(z)
    widths[rows] <- round(2 * sum(z * density) / sum(density), 3L)
  }
  widths
}
