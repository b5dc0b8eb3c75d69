# What speed.R times beside the package.

# REML with Knapp-Hartung intervals for every row of d, in plain R. Newton's method converges in
# about half the steps of Fisher scoring, converged rows leave the matrices, and row sums go through
# BLAS. It climbs to a local maximum only.
reml_by_row <- function(d, n1, n2, tolerance = 1e-8) {
  k <- ncol(d)
  df <- n1 + n2 - 2
  by_study <- function(x) rep(x, each = nrow(d))
  y <- d * by_study(exp(lgamma(df / 2) - lgamma((df - 1) / 2)) / sqrt(df / 2))
  v <- by_study(1 / n1 + 1 / n2) + y * y * by_study(0.5 / (n1 + n2))
  tau2 <- tau2_by_row(y, v, tolerance)
  w <- 1 / (v + tau2)
  weight <- row_totals(w)
  estimate <- row_totals(w * y) / weight
  se <- sqrt(row_totals(w * (y - estimate)^2) / (k - 1) / weight)
  margin <- stats::qt(0.975, k - 1) * se
  list2DF(list(
    estimate = estimate, se = se, lower = estimate - margin, upper = estimate + margin,
    p_value = 2 * stats::pt(-abs(estimate / se), k - 1), tau2 = tau2
  ))
}

row_totals <- function(x) drop(x %*% rep(1, ncol(x)))

tau2_by_row <- function(y, v, tolerance) {
  k <- ncol(y)
  tau2 <- pmax(0, row_totals((y - row_totals(y) / k)^2) / (k - 1) - row_totals(v) / k)
  active <- seq_along(tau2)
  for (iteration in 1:100) {
    before <- tau2[active]
    after <- pmax(0, before + newton_step(y, 1 / (v + before)))
    tau2[active] <- after
    moving <- which(abs(after - before) > tolerance)
    if (length(moving) == 0L) break
    if (length(moving) < 0.8 * length(active)) {
      active <- active[moving]
      y <- y[moving, , drop = FALSE]
      v <- v[moving, , drop = FALSE]
    }
  }
  tau2
}

newton_step <- function(y, w) {
  w2 <- w * w
  weight <- row_totals(w)
  typical <- row_totals(w2) / weight
  wr <- w * (y - row_totals(w * y) / weight)
  wwr <- w * wr
  expected <- typical * weight - 2 * row_totals(w2 * w) / weight + typical^2
  observed <- 2 * (row_totals(wwr * wr) - row_totals(wwr)^2 / weight) - expected
  (row_totals(wr * wr) - weight + typical) / pmax(observed, expected / 3)
}

# Fahrbach's joint model as a path model: normal moderators, and a known sampling variance a study.
openmx_model <- function(studies, moderators) {
  path <- OpenMx::mxPath
  x <- studies[moderators]
  OpenMx::mxModel(
    "joint",
    type = "RAM", manifestVars = c("yi", moderators), latentVars = "theta",
    path(moderators, "theta", values = 0, labels = paste0("b_", moderators)),
    path("one", "theta", values = mean(studies$yi), labels = "b0"),
    path("theta", arrows = 2, values = 0.05, lbound = 0, labels = "tau2"),
    path("theta", "yi", free = FALSE, values = 1),
    path("yi", arrows = 2, free = FALSE, labels = "data.vi"),
    path("one", moderators, values = colMeans(x, na.rm = TRUE)),
    path(moderators, arrows = 2, values = vapply(x, stats::var, 0, na.rm = TRUE)),
    path(moderators, connect = "unique.bivariate", arrows = 2, values = 0),
    OpenMx::mxData(studies[c("yi", "vi", moderators)], "raw")
  )
}
