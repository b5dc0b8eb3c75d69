# Sizes past which the input is far more likely a slip than a model. ?meta_control states them.

default_limits <- c(
  # Time grows with their cube. The widest real meta-regressions have a few hundred.
  coefficients = 1000,
  # Their covariance alone then has over 10,000 parameters.
  incomplete = 150,
  # Of one random term. Time grows with the sixth power of correlated columns, and 20 have 210
  # parameters. Uncorrelated ones may have as many.
  random_parameters = 210,
  # Of a network. A league table grows with their square, and few reviews have over fifty.
  treatments = 150,
  # Of model_average(): all the subsets of 15 moderators. Each one more doubles the time.
  models = 2^15,
  # The Monte Carlo error of a 95% limit is then a thousandth of the standard error.
  replicates = 1e7
)

# The most numbers that a table of replicates may hold for each replicate allowed: 2 GB in all.
values_per_replicate <- 25

limit_of <- function(kind) {
  option <- paste0("metaem.max_", kind)
  limit <- getOption(option, default_limits[[kind]])
  if (!is.numeric(limit) || length(limit) != 1L || !isTRUE(limit >= 1)) {
    abort("bad_argument", "options(", option, ") must be one number, 1 or more.")
  }
  limit
}

# `subject` and `things` go either side of the count. `slip` is evaluated only for the error.
check_limit <- function(kind, count, subject, things, slip = NULL, limit = limit_of(kind)) {
  if (count > limit) {
    abort(
      "too_large", subject, " ", count_of(count, things, things), ", and the limit is ",
      format(floor(limit), big.mark = ",", scientific = FALSE), ". ", slip, if (!is.null(slip)) " ",
      "If you mean it, raise options(metaem.max_", kind, " = )."
    )
  }
}

# `width` is how many numbers each replicate keeps.
check_replicates <- function(value, name, least, width = 1L) {
  if (is_number(value)) {
    check_limit(
      "replicates", value, paste(backtick(name), "asks for"), "replicates",
      "Check the number of zeros: 2,000 to 10,000 are enough for most uses.",
      limit_of("replicates") * min(1, values_per_replicate / width)
    )
  }
  check_count(value, name, least)
}

# The C core calls this during a fit, and again after the seconds that it returns.
report_progress <- function(seconds, passes) {
  patience <- getOption("metaem.progress", 3)
  if (!is.numeric(patience) || !isTRUE(patience >= 0)) {
    abort("bad_argument", "options(metaem.progress) must be one number of seconds, or Inf.")
  }
  if (is_knitting()) patience <- Inf
  if (seconds < patience) {
    return(patience)
  }
  inform(
    "progress", "Still fitting after ", seconds, " s: ", count_of(passes, "pass", "passes"),
    " over the studies so far."
  )
  seconds + min(max(seconds, 1), longest_silence)
}

# Reports come at doubling intervals, until they are this many seconds apart.
longest_silence <- 60
