# Six published sets with a grouping, on several scales, as plain yi, vi and group.
grouped_sets <- function() {
  plain <- function(data, group) data.frame(yi = as.vector(data$yi), vi = data$vi, group = group)
  molloy <- metadat::dat.molloy2014
  writing <- metadat::dat.bangertdrowns2004
  teachers <- metadat::dat.raudenbush1985
  calendar <- metadat::dat.konstantopoulos2011
  list(
    plain(bcg_fit()$response, metadat::dat.bcg$alloc),
    plain(list(yi = atanh(molloy$ri), vi = 1 / (molloy$ni - 3)), molloy$a_measure),
    plain(metadat::dat.hackshaw1998, metadat::dat.hackshaw1998$design),
    plain(writing, writing$grade), plain(teachers, teachers$weeks > 1),
    plain(calendar, calendar$year > 1995)
  )
}

# For metafor's functions that need to know that there is only an intercept.
pooled_rma <- function(studies, ...) {
  metafor::rma(as.vector(studies$yi), studies$vi, control = tight_control, ...)
}

tight_control <- list(threshold = 1e-12, tol = 1e-12, maxiter = 5000, stepadj = 0.7, tau2.max = 1e4)

bcg_fit <- function(moderators = ~1, ...) {
  formula <- stats::update(
    moderators, binary(tpos, tpos + tneg, cpos, cpos + cneg, measure = "RR") ~ .
  )
  meta_em(formula, metadat::dat.bcg, study = "trial", ...)
}

# What is printed, on one line.
printed_line <- function(x) gsub("\\s+", " ", printed_text(x))

expect_says <- function(x, ...) {
  text <- if (is.character(x)) paste(x, collapse = " ") else printed_line(x)
  for (part in c(...)) testthat::expect_match(text, part, fixed = TRUE)
}
