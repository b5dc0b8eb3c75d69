# Bias and coverage when a factor has missing values, modelled as categories or as normal columns.
#
#   Rscript bench/missing-factors.R [runs per design]

bench <- new.env()
source("bench/simulation.R", local = bench)
runs <- bench$count_argument(1, 1000)

# The log odds of each level of `f` against the first, given a complete normal moderator `x`.
factors <- list(
  binary = function(x) cbind(0, -0.5 + 0.8 * x),
  three_levels = function(x) cbind(0, -0.3 + 0.6 * x, -0.6 - 0.6 * x),
  rare_level = function(x) cbind(0, -0.3 + 0.6 * x, -1.9),
  interaction = function(x) cbind(0, -0.5 + 0.8 * x),
  two_by_two = function(x) cbind(0, -0.5 + 0.8 * x)
)

designs <- expand.grid(
  mechanism = c("mcar", "moderator", "effect"), factor = names(factors), k = c(40, 120),
  stringsAsFactors = FALSE
)

# About 40% of the studies lack `f`: at random, or more often where `x` or the effect is large. Its
# levels differ by 0.4, tau2 is 0.02, and studies have 40 to 320 participants.
draw <- function(design) {
  x <- stats::rnorm(design$k)
  odds <- exp(factors[[design$factor]](x))
  f <- factor(apply(odds, 1L, function(p) sample(length(p), 1L, prob = p)), seq_len(ncol(odds)))
  if (design$factor == "two_by_two") x <- as.numeric(x > 0)
  formula <- if (design$factor %in% c("interaction", "two_by_two")) ~ x * f else ~ x + f
  columns <- stats::model.matrix(formula)
  truth <- stats::setNames(c(0.2, 0.1, 0.4, -0.4)[seq_len(ncol(columns))], colnames(columns))
  vi <- 4 / sample(c(40, 80, 160, 320), design$k, TRUE)
  yi <- stats::rnorm(design$k, columns %*% truth, sqrt(vi + 0.02))
  driver <- switch(design$mechanism, mcar = 0, moderator = scale(x), effect = scale(yi))
  f[stats::runif(design$k) < stats::plogis(-0.5 + 1.5 * driver)] <- NA
  list(data = data.frame(yi, vi, x, f), formula = update(formula, es(yi, vi) ~ .), truth = truth)
}

# The slopes' errors, and whether their intervals cover. NA if a level or a cell was never seen.
score <- function(drawn, as) {
  fit <- tryCatch(
    meta_em(drawn$formula, drawn$data, control = meta_control(factors = as)),
    metaem_error = function(error) NULL, metaem_warning = function(warning) NULL
  )
  if (!identical(names(coef(fit)), names(drawn$truth))) {
    return(rep(NA, 2 * length(drawn$truth) - 2))
  }
  limits <- confint(fit)
  c((coef(fit) - drawn$truth)[-1], (limits[, 1] < drawn$truth & drawn$truth < limits[, 2])[-1])
}

results <- do.call(rbind, lapply(seq_len(nrow(designs)), function(i) {
  set.seed(i)
  drawn <- replicate(runs, draw(designs[i, ]), simplify = FALSE)
  terms <- names(drawn[[1]]$truth)[-1]
  do.call(rbind, lapply(c("categories", "normal"), function(as) {
    scores <- stats::na.omit(t(sapply(drawn, score, as)))
    errors <- scores[, seq_along(terms)]
    data.frame(
      as.list(designs[i, ]), as, term = terms, runs, fitted = nrow(scores),
      bias = colMeans(errors), sd = apply(errors, 2, stats::sd),
      coverage = colMeans(scores[, -seq_along(terms)])
    )
  }))
}))
bench$write_result(results, "missing-factors.csv")
print(results, digits = 3, row.names = FALSE)
