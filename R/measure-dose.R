# A study's dose groups as contrasts with its reference group, which they share. Each function takes
# one study, whose reference comes first, and gives the covariance of its other rows.

# Cohorts' risks, rates by person-time, and case-control odds; then dosresmeta's codes for them.
dose_types <- c(risk = "risk", rate = "rate", odds = "odds", ci = "risk", ir = "rate", cc = "odds")

# What a group of `n` with these `cases` adds to the variance of a log ratio.
group_variance <- function(cases, n, type) {
  1 / cases + switch(type, risk = -1 / n, rate = 0, odds = 1 / (n - cases))
}

# Greenland and Longnecker (1992) keep the groups' sizes and the total of the cases, and move cases
# until the table has the reported log ratios `y`. Its correlations then scale the variances `v`.
greenland_covariance <- function(y, v, cases, n, type) {
  fitted <- if (type == "odds") {
    at <- function(base) n * stats::plogis(base + y)
    around <- stats::qlogis(sum(cases) / sum(n)) - rev(range(y)) + c(-1, 1)
    at(stats::uniroot(function(base) sum(at(base)) - sum(cases), around, tol = 1e-12)$root)
  } else {
    sum(cases) * n * exp(y) / sum(n * exp(y))
  }
  parts <- group_variance(fitted, n, type)
  if (all(parts > 0)) {
    scaled <- sqrt(v[-1L] / (parts[[1L]] + parts[-1L]))
    `diag<-`(parts[[1L]] * tcrossprod(scaled), v[-1L])
  }
}

# Hamling and others (2008) find a table with the reported ratios and variances, and the study's own
# share of its base (controls, people or time) in the reference, and of cases to base. Given the
# reference's cases per base, the first share fixes the reference's variance, which all rows share.
hamling_covariance <- function(y, v, cases, n, type) {
  sign <- c(risk = -1, rate = 0, odds = 1)[[type]]
  base <- if (type == "odds") n - cases else n
  ratio <- exp(y)
  table_at <- function(rate) {
    relative <- ((1 + sign * rate * ratio) / (ratio * (1 + sign * rate)))[-1L]
    bases <- function(shared) relative * shared / (v[-1L] - shared)
    excess <- function(shared) sum(bases(shared)) - sum(base[-1L]) / base[[1L]]
    shared <- stats::uniroot(excess, c(0, 1 - 1e-12) * min(v[-1L]), tol = 1e-14 * min(v[-1L]))$root
    list(shared = shared, rate = rate * stats::weighted.mean(ratio, c(1, bases(shared))))
  }
  overall <- sum(cases) / sum(base)
  ends <- overall / rev(range(ratio)) * c(0.999, 1.001)
  if (type == "risk") ends[[2L]] <- min(ends[[2L]], 0.999999 / max(ratio))
  tryCatch(error = function(error) NULL, {
    found <- stats::uniroot(\(rate) table_at(rate)$rate - overall, ends, tol = 1e-12 * overall)
    shared_covariance(v[-1L], table_at(found$root)$shared)
  })
}

shared_covariance <- function(v, shared) `diag<-`(matrix(shared, length(v), length(v)), v)

# The responses with one row an arm, and not one a contrast.
arm_helpers <- c("proportion", "incidence", "means")

# Each arm's own `y` and `v`, and the `scale` of their differences. A study with a zero cell has 0.5
# added to all of its cells, and is `padded`; one without events is `idle`.
arm_effects <- function(response, helper, type, study) {
  if (helper == "means") {
    scale <- c(MN = "MD", MNLN = "ROM", SDLN = "VR", CVLN = "CVR")[[attr(response, "measure")]]
    return(list(y = response$yi, v = response$vi, scale = measure_scale(scale)))
  }
  in_study <- function(x) stats::ave(x %in% TRUE, study, FUN = any)
  events <- response[["events"]] %||% response$events1
  padded <- in_study(response$least == 0)
  cases <- events + padded / 2
  n <- if (type == "rate") response$time1 else response$n + padded
  list(
    y = log(cases / if (type == "odds") n - cases else n), v = group_variance(cases, n, type),
    scale = measure_scale(c(risk = "RR", rate = "IRR", odds = "OR")[[type]]), padded = padded,
    idle = !in_study(events > 0) | (type == "odds" & !in_study(events < response[["n"]] %||% Inf))
  )
}

# The rows of es() or ratio() that have no effect and no error: the references.
is_reference_row <- function(columns, helper, labels) {
  number <- function(name) number_column(columns, name, labels)
  null <- if (helper == "ratio") 1 else 0
  is_exact <- number("vi") %in% c(0, NA) & number("sei") %in% c(0, NA) &
    number("lower") %in% c(null, NA) & number("upper") %in% c(null, NA)
  is_exact & number(if (helper == "ratio") "estimate" else "yi") %in% null
}

# The columns with those rows blank, which the helpers would refuse.
without_references <- function(columns, rows) {
  for (name in intersect(names(columns), c("vi", "sei", "lower", "upper"))) {
    columns[[name]][rows] <- NA
  }
  columns
}

# `reference` is the row with which each row is compared. That row has no effect of its own.
dose_response <- function(y, v, reference, scale, ...) {
  own <- reference == seq_along(reference)
  columns <- list(yi = replace(y, own, NA), vi = replace(v, own, NA), reference = reference)
  new_response(columns, c("metaem_dose", "metaem_recoded", "metaem_es"), scale = scale, ...)
}

is_dose <- function(fit) inherits(fit$response, "metaem_dose")
