# Small and awkward nested data sets, and a multi-start search to judge their fits.
# bench/multilevel-maximum.R runs many and the tests run a few. On the normal likelihood the
# search shares nothing with the package. On the exact one it shares the likelihood at given
# variances, which the tests compare with quadrature.

# Few clusters of very unequal size and precision, often with a variance of zero or an outlier.
awkward_clusters <- function(exact) {
  count <- sample(c(2:6, 8, 12), 1)
  sizes <- switch(sample(3, 1),
    sample(1:4, count, replace = TRUE),
    rep(1, count),
    c(count, rep(1, count - 1))
  )
  sizes[[1]] <- max(sizes[[1]], 2)
  study <- rep(seq_len(count), sizes)
  k <- length(study)
  sd <- sample(c(0, 0, 0.1, 0.5, 2), 3, replace = TRUE)
  theta <- 0.5 + stats::rnorm(count, 0, sd[[1]])[study] + stats::rnorm(k, 0, sd[[2]])
  if (stats::runif(1) < 0.3) theta[[k]] <- theta[[k]] + sample(c(-8, 1, 3), 1)
  rows <- data.frame(study)
  if (count >= 6 && !exact && stats::runif(1) < 0.4) {
    rows$lab <- (study + 1) %/% 2
    theta <- theta + stats::rnorm(count, 0, sd[[3]])[rows$lab]
  }
  if (k > 5 && stats::runif(1) < 0.3) rows$x <- stats::rnorm(k)
  precision <- 10^stats::runif(k, 0, sample(c(0.3, 1, 2, 4), 1))
  if (exact) {
    n <- round(3 * precision)
    data.frame(rows, d = stats::rt(k, 2 * n - 2, 0) * sqrt(2 / n) + theta, n1 = n, n2 = n)
  } else {
    data.frame(rows, yi = stats::rnorm(k, theta, sqrt(1 / precision)), vi = 1 / precision)
  }
}

# The normal log-likelihood, less its constant, for each row of `variances` (outermost first). Level
# by level, each group is replaced by its weighted mean, and what lies within it is set aside.
nested_objective <- function(rows, variances, reml) {
  groups <- c(rev(as.list(rows[intersect(c("lab", "study"), names(rows))])), list(0 * rows$study))
  x <- rows$x
  if (is.null(x)) x <- 0 * rows$yi
  variance <- matrix(rows$vi, nrow(rows), nrow(variances))
  y <- 0 * variance + rows$yi
  x <- 0 * variance + x
  first <- seq_len(nrow(rows))
  sums <- list(xx = 0, xy = 0, yy = 0, log_det = 0)
  for (level in seq_along(groups)) {
    group <- match(groups[[level]][first], unique(groups[[level]][first]))
    w <- 1 / (variance + rep(variances[, ncol(variances) + 1 - level], each = nrow(variance)))
    variance <- 1 / rowsum(w, group)
    means <- lapply(list(x = x, y = y), function(values) rowsum(w * values, group) * variance)
    dx <- x - means$x[group, , drop = FALSE]
    dy <- y - means$y[group, , drop = FALSE]
    parts <- list(w * dx^2, w * dx * dy, w * dy^2, -log(rbind(w, variance)))
    sums <- Map(function(sum, part) sum + colSums(part), sums, parts)
    x <- means$x
    y <- means$y
    first <- first[!duplicated(group)]
  }
  xx <- if (is.null(rows$x)) 1 else sums$xx
  log_det <- sums$log_det + if (reml) log(xx) else log(variance[1, ])
  -(log_det + sums$yy - sums$xy^2 / xx) / 2
}

held_objective <- function(fit) {
  inside <- asNamespace("metaem")
  function(variances) {
    apply(variances, 1, function(values) {
      problem <- fit$problem
      problem$structure$held[fit$layout$parameters[[1]]] <- values[[1]]
      inside$objective_of(inside$solve_again(fit, tau2 = values[[2]], problem = problem))
    })
  }
}

# The best of a grid, and of climbs from its three highest peaks.
multi_start <- function(objective, n, least, most, points) {
  top <- log1p(most / least)
  grid <- as.matrix(expand.grid(rep(list(seq_len(points)), n)))
  at <- function(x) objective(least * expm1(matrix(x, ncol = n)))
  heights <- at((grid - 1) / (points - 1) * top)
  is_peak <- rep(TRUE, nrow(grid))
  for (axis in seq_len(n)) {
    for (side in c(-1, 1)) {
      inner <- which(grid[, axis] + side >= 1 & grid[, axis] + side <= points)
      is_peak[inner] <- is_peak[inner] & heights[inner] >= heights[inner + side * points^(axis - 1)]
    }
  }
  peaks <- utils::head(which(is_peak)[order(-heights[is_peak])], 3)
  slope <- function(x) {
    beside <- at(rbind(x, t(x + diag(1e-6, n))))
    (beside[[1]] - beside[-1]) / 1e-6
  }
  climbed <- vapply(peaks, function(peak) {
    start <- (grid[peak, ] - 1) / (points - 1) * top
    -stats::nlminb(
      start, \(x) -at(x), slope, lower = 0, upper = top, control = list(rel.tol = 1e-8)
    )$objective
  }, 0)
  c(top = max(heights, climbed), maxima = length(unique(round(climbed, 3))))
}

judge_nested_fit <- function(rows, reml) {
  right <- paste(
    if (!is.null(rows$x)) "x +", if (is.null(rows$lab)) "(1 | study)" else "(1 | lab / study)"
  )
  fit <- metaem::meta_em(rows, stats::reformulate(right), reml = reml, test = "z")
  found <- asNamespace("metaem")$variance_components(fit)
  exact <- is.null(rows$vi)
  objective <- if (exact) held_objective(fit) else function(v) nested_objective(rows, v, reml)
  v <- if (exact) 2 / rows$n1 else rows$vi
  most <- 10 * (max(v) + diff(range(if (exact) rows$d else rows$yi))^2)
  best <- multi_start(
    objective, length(found), min(v) / 4, most, if (exact) 8 else c(24, 11)[[length(found) - 1]]
  )
  c(
    converged = fit$converged, shortfall = best[["top"]] - unname(objective(t(found))),
    maxima = best[["maxima"]], at_zero = any(found == 0), evaluations = fit$iterations
  )
}

# One row a data set. Set i is the same however many are run.
sweep_nested_fits <- function(sets) {
  results <- vapply(sets, function(i) {
    set.seed(i)
    judge_nested_fit(awkward_clusters(exact = i %% 5 == 0), reml = i %% 2 == 0)
  }, numeric(5))
  data.frame(set = sets, likelihood = ifelse(sets %% 5 == 0, "exact", "normal"), t(results))
}
