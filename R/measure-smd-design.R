# Every standardized mean difference is a noncentral t: d / sqrt(unit) has `df` degrees of freedom
# and noncentrality delta / sqrt(unit). The large-sample variance of g is unit + g^2 / (2 size).
# Here `x` is a list of numeric columns, of which any may be absent. Nothing is checked, so that a
# table can be examined before its rows are chosen.

two_group_terms <- function(x, factor = 1) {
  total <- x$n1 + x$n2
  list(unit = factor * (1 / x$n1 + 1 / x$n2), df = total - 2, size = total)
}

one_group_terms <- function(x, factor = 1) list(unit = factor / x$n, df = x$n - 1, size = x$n)

# Hedges (2007): the total SD of clustered scores has fewer df, and is a little too small.
cluster_terms <- function(x) {
  m <- x$cluster_size
  terms <- two_group_terms(x, 1 + (m - 1) * x$icc)
  expected <- terms$df - 2 * (m - 1) * x$icc
  spread <- terms$df * (1 - x$icc)^2 + (terms$size - 2 * m) * x$icc * (m * x$icc + 2 * (1 - x$icc))
  df <- expected^2 / spread
  list(unit = terms$unit, df = df, size = df + 2, shrink = sqrt(pmax(expected, 0) / terms$df))
}

# A group of one has no SD, and needs none.
pooled_sd <- function(sd1, sd2, x) {
  squares <- function(sd, n) replace((n - 1) * sd^2, which(n == 1), 0)
  sqrt((squares(sd1, x$n1) + squares(sd2, x$n2)) / (x$n1 + x$n2 - 2))
}

two_group_means <- function(x) list(difference = x$m1 - x$m2, sd = pooled_sd(x$sd1, x$sd2, x))

# With a second SD the scores are changes. Without one, `m2` is the value tested against.
one_group_means <- function(x) {
  changes <- !is.na(x$sd2)
  sd_of_changes <- sqrt(pmax(x$sd1^2 + x$sd2^2 - 2 * x$r * x$sd1 * x$sd2, 0))
  list(
    difference = x$m1 - ifelse(is.na(x$m2) & !changes, 0, x$m2),
    sd = ifelse(changes, sd_of_changes, x$sd1)
  )
}

# `needs`: what is never guessed. `terms`: the distribution of d. `means`: its numerator and
# denominator. `test`: the df and size of the study's own t test, where they are not those of d.
smd_designs <- list(
  independent = list(terms = two_group_terms, means = two_group_means),
  glass = list(
    terms = function(x) list(unit = two_group_terms(x)$unit, df = x$n2 - 1, size = x$n2),
    means = function(x) list(difference = x$m1 - x$m2, sd = x$sd2),
    test = two_group_terms
  ),
  one_sample = list(terms = one_group_terms, means = one_group_means),
  paired = list(
    needs = "r",
    terms = function(x) {
      worth <- 2 / (1 + x$r^2) # two correlated variances are worth between one and two
      list(unit = 2 * (1 - x$r) / x$n, df = worth * (x$n - 1), size = worth * x$n)
    },
    means = function(x) list(difference = x$m1 - x$m2, sd = sqrt((x$sd1^2 + x$sd2^2) / 2)),
    test = function(x) one_group_terms(x, 2 * (1 - x$r))
  ),
  pre_post = list(
    needs = "r", terms = function(x) two_group_terms(x, 2 * (1 - x$r)),
    means = function(x) {
      difference <- (x$m1 - x$pre_m1) - (x$m2 - x$pre_m2)
      list(difference = difference, sd = pooled_sd(x$pre_sd1, x$pre_sd2, x))
    }
  ),
  ancova = list(
    needs = "r", terms = function(x) two_group_terms(x, 1 - x$r^2), means = two_group_means
  ),
  cluster = list(
    needs = c("icc", "cluster_size"), terms = cluster_terms, means = two_group_means,
    test = function(x) {
      clusters <- (x$n1 + x$n2) / x$cluster_size
      list(df = clusters - 2, size = clusters)
    }
  )
)

one_group_designs <- c("one_sample", "paired")

mean_columns <- c("m1", "sd1", "m2", "sd2")

baseline_columns <- c("pre_m1", "pre_sd1", "pre_m2", "pre_sd2")

design_columns <- c("n1", "n2", "n", "r", "icc", "cluster_size", mean_columns, baseline_columns)

# For each row: unit, df, size, test_df, test_size, shrink, difference and sd.
design_terms <- function(x, design) {
  blank <- rep(NA_real_, length(design))
  x[design_columns[!design_columns %in% names(x)]] <- list(blank)
  if (all(design == design[1L])) {
    return(terms_of_design(x, smd_designs[[c(design, "independent")[[1L]]]]))
  }
  terms <- list()
  for (kind in unique(design)) {
    rows <- which(design == kind)
    part <- terms_of_design(lapply(x, `[`, rows), smd_designs[[kind]])
    for (name in names(part)) terms[[name]] <- replace(terms[[name]] %||% blank, rows, part[[name]])
  }
  terms
}

terms_of_design <- function(x, design) {
  terms <- design$terms(x)
  test <- if (is.null(design$test)) terms else design$test(x)
  terms$shrink <- terms$shrink %||% 1
  means <- if (all(is.na(x$m1))) list(difference = x$m1, sd = x$m1) else design$means(x)
  c(terms, list(test_df = test$df, test_size = test$size), means)
}

# A sheet of mixed designs often has the size of a single group under `n1`, or under both sizes.
settle_sizes <- function(x, design) {
  single <- design %in% one_group_designs
  if (!any(single)) {
    return(x)
  }
  x[setdiff(c("n", "n1", "n2"), names(x))] <- list(rep(NA_real_, length(design)))
  borrowed <- which(single & is.na(x[["n"]]) & (is.na(x$n2) | x$n2 == x$n1))
  x[["n"]][borrowed] <- x$n1[borrowed]
  settled <- single & !is.na(x[["n"]])
  x$n1[settled] <- x$n2[settled] <- NA
  x
}

# The uncorrected effect from each form that is given, in order of precedence.
smd_forms <- function(x, terms, design) {
  root <- sqrt(terms$unit)
  forms <- list(
    means = if (!is.null(x[["m1"]])) terms$shrink * terms$difference / terms$sd,
    t = x[["t"]] * root, d = x[["d"]] * terms$shrink,
    g = if (!is.null(x[["g"]])) x[["g"]] * terms$shrink / hedges_correction(terms$df),
    f = if (!is.null(x[["f"]])) sqrt(x[["f"]]) * root,
    # The covariate takes one df from the test, and none from the SD.
    p = if (!is.null(x[["p"]])) critical_t(x[["p"]], terms$test_df - (design == "ancova")) * root
  )
  forms[lengths(forms) > 0L]
}

# What each row says of its effect, before `direction`: `d` with its terms, the `forms`, and the
# name of the one `used`.
derive_smd <- function(x, design) {
  terms <- design_terms(x, design)
  forms <- smd_forms(x, terms, design)
  used <- rep(NA_character_, length(design))
  for (name in rev(names(forms))) used[!is.na(forms[[name]])] <- name
  # A row known through its test has the df of that test.
  tested <- !used %in% c("means", "d", "g")
  terms$df[tested] <- terms$test_df[tested]
  terms$size[tested] <- terms$test_size[tested]
  d <- first_given(forms) %||% rep(NA_real_, length(design))
  c(terms, list(d = d, forms = forms, used = used))
}
