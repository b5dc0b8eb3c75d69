# Data and expectations shared by the tests of fits.

expect_near <- function(object, expected, within = 1e-6) {
  label <- deparse1(substitute(object))
  object <- as.vector(unlist(object))
  expected <- as.vector(unlist(expected))
  gap <- if (length(object) == length(expected)) max(abs(object - expected)) else NA
  testthat::expect(
    length(object) > 0L && isTRUE(gap <= within),
    paste(label, "is off by", gap, "in", toString(object, 200), "against", toString(expected, 200))
  )
}

standard_errors <- function(fit) sqrt(diag(stats::vcov(fit)))

fit_numbers <- function(fit) unname(c(stats::coef(fit), standard_errors(fit), fit$tau2))

expect_same_fit <- function(fit, other, within = 1e-7) {
  expect_near(fit_numbers(fit), fit_numbers(other), within)
}

expect_joint_maximum <- function(fit, top) {
  expect_near(list(stats::coef(fit), fit$tau2), top[c("beta", "tau2")], 1e-5)
  expect_near(stats::logLik(fit), top$loglik, 1e-7)
}

# An error of the given kind whose message holds each of the texts in `...`.
expect_refusal <- function(code, kind, ...) {
  error <- testthat::expect_error({{ code }}, class = paste0("metaem_", kind))
  testthat::expect_s3_class(error, "metaem_error")
  for (text in c(...)) testthat::expect_match(toString(error$message), text, fixed = TRUE)
}

# The value of `code`, which must signal a warning or message of the given kind and text.
expect_signal <- function(code, kind, text = "", type = "warning") {
  heard <- NULL
  value <- withCallingHandlers(code, condition = function(signal) {
    if (all(inherits(signal, paste0("metaem_", c(kind, type)), which = TRUE) > 0)) {
      heard <<- c(heard, conditionMessage(signal))
      invokeRestart(if (type == "warning") "muffleWarning" else "muffleMessage")
    }
  })
  testthat::expect_match(heard[1L] %||% NA_character_, text, fixed = TRUE)
  invisible(value)
}

printed_text <- function(x) paste(utils::capture.output(print(x)), collapse = "\n")

# Studies with three correlated moderators and a factor.
random_studies <- function(seed, k = 30, tau2 = 0.15, sizes = 4:40) {
  set.seed(seed)
  shared <- stats::rnorm(k)
  moderator <- function(mean) mean + 0.6 * shared + 0.8 * stats::rnorm(k)
  studies <- data.frame(
    n1 = sample(sizes, k, TRUE), n2 = sample(sizes, k, TRUE),
    x1 = moderator(0), x2 = moderator(1), x3 = moderator(-1),
    group = factor(rep_len(c("a", "b", "c"), k))
  )
  effect <- stats::rnorm(k, 0.4 + 0.2 * studies$x1 - 0.3 * studies$x2, sqrt(tau2))
  m <- 1 / sqrt(1 / studies$n1 + 1 / studies$n2)
  studies$d <- stats::rt(k, studies$n1 + studies$n2 - 2, m * effect) / m
  studies
}

with_gaps <- function(studies, columns, share = 0.25) {
  for (name in columns) studies[[name]][sample(nrow(studies), share * nrow(studies))] <- NA
  studies
}

gapped_studies <- function(seed, k = 40, ...) with_gaps(random_studies(seed, k, ...), c("x2", "x3"))

open_sets <- function() {
  list(
    attitude = metaem::open_attitude, independence = metaem::open_independence,
    self_concept = metaem::open_self_concept, creativity = metaem::open_creativity
  )
}

# metafor's fit, converged far beyond its default.
tight_rma <- function(studies, mods = ~1, ...) {
  # Without its attributes, so that metafor 5 does not warn of large effects.
  studies <- as.data.frame(studies)
  studies$yi <- as.vector(studies$yi)
  control <- list(threshold = 1e-12, tol = 1e-12, maxiter = 5000, stepadj = 0.7, tau2.max = 1e4)
  x <- stats::model.matrix(mods, studies)
  metafor::rma(studies$yi, studies$vi, mods = x, intercept = FALSE, control = control, ...)
}

# Twelve of metadat's data sets, each with a moderator formula.
metadat_cases <- function() {
  moderators <- list(
    assink2016 = ~ year + deltype, bangertdrowns2004 = ~ factor(grade), begg1989 = ~ trt * arms,
    berkey1998 = ~ 0 + outcome, hackshaw1998 = ~design, kalaian1996 = ~ outcome + homework,
    knapp2017 = ~task, konstantopoulos2011 = ~ I(year - 1990), lehmann2018 = ~Gender,
    michael2013 = ~Medium, raudenbush1985 = ~ splines::ns(weeks, 2), riley2003 = ~outcome
  )
  Map(function(name, mods) {
    list(studies = independent_rows(getExportedValue("metadat", paste0("dat.", name))), mods = mods)
  }, names(moderators), moderators)
}

# Gives each row its own label, for a model that ignores which study it came from.
independent_rows <- function(studies) {
  studies$study <- seq_len(nrow(studies))
  attr(studies$yi, "slab") <- NULL
  studies
}

es_formula <- function(mods) stats::update(mods, es(yi, vi) ~ .)

allow_wild <- function(code) suppressWarnings(code, classes = "metaem_wild_effect")

# Public data are fitted as the peer fits them, wild rows and repeated papers included.
as_published <- function(code) suppressWarnings(allow_wild(code), classes = "metaem_doubt")
