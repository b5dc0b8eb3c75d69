# Draws many runs of a scenario at once. Every vector holds the k studies of run 1, then those of
# run 2, and so on; so do the rows of the moderators `x`.

draw_runs <- function(scenario, runs) {
  n1 <- draw_sizes(scenario$n1, "n1", scenario$k, runs)
  n2 <- if (is.null(scenario$n2)) n1 else draw_sizes(scenario$n2, "n2", scenario$k, runs)
  p <- length(scenario$slopes)
  x <- matrix(stats::rnorm(length(n1) * p), length(n1), p) %*% scenario$root
  x[, scenario$dichotomous] <- sign(x[, scenario$dichotomous])
  colnames(x) <- moderator_names(scenario)
  theta <- draw_true_effects(scenario, x)
  if (scenario$mechanism != "mcar") {
    placed <- place_in_gaps(scenario, gap_driver(scenario, x, theta), runs)
    x <- rows_of(x, placed)
    theta <- theta[placed]
  }
  drawn <- list(d = draw_d(theta, n1, n2, scenario$skewness), n1 = n1, n2 = n2, theta = theta)
  if (!is.null(scenario$selection)) drawn <- redraw_unpublished(drawn, x, scenario)
  if (p > 0L) x[rows_of(scenario$gaps, rep(seq_len(scenario$k), runs))] <- NA
  c(drawn, list(x = x, k = scenario$k, runs = runs))
}

moderator_names <- function(scenario) sprintf("x%d", seq_along(scenario$slopes))

studies_of_run <- function(drawn, run) {
  rows <- (run - 1L) * drawn$k + seq_len(drawn$k)
  moderators <- lapply(stats::setNames(nm = colnames(drawn$x)), \(j) unname(drawn$x[rows, j]))
  list2DF(append(lapply(drawn[c("d", "n1", "n2", "theta")], `[`, rows), moderators, after = 3L))
}

draw_sizes <- function(n, name, k, runs) {
  if (!is.function(n)) {
    return(rep(n, runs))
  }
  sizes <- in_argument(backtick(name), lapply(rep(k, runs), n))
  flat <- unlist(sizes, use.names = FALSE)
  if (any(lengths(sizes) != k) || !are_group_sizes(flat)) {
    abort("bad_argument", backtick(name), " must return ", k, " whole numbers of at least 2.")
  }
  as.double(flat)
}

draw_true_effects <- function(scenario, x) {
  stats::rnorm(nrow(x), scenario$effect + drop(x %*% scenario$slopes), sqrt(scenario$tau2))
}

# What the gaps depend on, with a mean of 0 and a variance of 1.
gap_driver <- function(scenario, x, theta) {
  incomplete <- colSums(scenario$gaps) > 0
  explained <- drop(scenario$slopes %*% moderator_correlation(scenario) %*% scenario$slopes)
  switch(scenario$mechanism,
    mar = x[, which(!incomplete)[[1L]]],
    moderator = x[, which(incomplete)[[1L]]],
    outcome = (theta - scenario$effect) / sqrt(explained + scenario$tau2)
  )
}

# A sign keeps sqrt(2 / pi) of a correlation r with a normal variable. Two have 2 asin(r) / pi.
moderator_correlation <- function(scenario) {
  normal <- pmin(crossprod(scenario$root), 1)
  signs <- outer(scenario$dichotomous, scenario$dichotomous, `+`)
  ifelse(signs == 2L, asin(normal), normal) * (2 / pi)^(signs / 2)
}

# For each study, the set of true values that it gets. Studies with equally many gaps get theirs in
# random order, or the values would follow the group sizes.
place_in_gaps <- function(scenario, driver, runs) {
  count <- length(driver)
  run <- rep(seq_len(runs), each = scenario$k)
  observed <- rep(rowSums(!scenario$gaps), runs)
  deviate <- stats::rnorm(count, scenario$dependence * driver, sqrt(1 - scenario$dependence^2))
  placed <- integer(count)
  placed[order(run, observed, stats::runif(count))] <- order(run, deviate)
  placed
}

# Normal scores need not be drawn: their mean difference and pooled SD are independent.
draw_d <- function(theta, n1, n2, skewness) {
  df <- n1 + n2 - 2
  if (abs(skewness) < 1e-6) {
    count <- length(theta)
    return(stats::rnorm(count, theta, sqrt(1 / n1 + 1 / n2)) / sqrt(stats::rchisq(count, df) / df))
  }
  first <- draw_gamma_groups(n1, skewness)
  second <- draw_gamma_groups(n2, skewness)
  (theta + first$mean - second$mean) / sqrt((first$squares + second$squares) / df)
}

# Each group's mean and sum of squares, drawn about a million scores at a time.
draw_gamma_groups <- function(n, skewness) {
  means <- squares <- numeric(length(n))
  for (same in split(seq_along(n), match(n, n))) {
    size <- n[[same[[1L]]]]
    for (groups in split(same, as.integer(seq_along(same) * size / 1e6))) {
      scores <- matrix(stats::rgamma(size * length(groups), 4 / skewness^2), ncol = size)
      means[groups] <- rowMeans(scores)
      squares[groups] <- rowSums((scores - means[groups])^2)
    }
  }
  list(mean = means * skewness / 2, squares = squares * skewness^2 / 4)
}

redraw_unpublished <- function(drawn, x, scenario) {
  waiting <- seq_along(drawn$d)
  wasted <- 0
  repeat {
    chance <- publication_chance(lapply(drawn, `[`, waiting), scenario$selection)
    published <- stats::runif(length(waiting)) < chance
    waiting <- waiting[!published]
    if (length(waiting) == 0L) {
      return(drawn)
    }
    # A round costs about as much as 100 draws, so this gives up after much the same time for any k.
    wasted <- if (any(published)) 0 else wasted + length(waiting) + 100
    if (wasted > 2e6) {
      abort(
        "never_published", "Under this `selection` a study would almost never be published. ",
        "Weaken it, or change `effect`."
      )
    }
    theta <- drawn$theta[waiting] <- draw_true_effects(scenario, rows_of(x, waiting))
    drawn$d[waiting] <- draw_d(theta, drawn$n1[waiting], drawn$n2[waiting], scenario$skewness)
  }
}

publication_chance <- function(drawn, selection) {
  p <- stats::pt(
    drawn$d / sqrt(1 / drawn$n1 + 1 / drawn$n2), drawn$n1 + drawn$n2 - 2,
    lower.tail = selection$alternative == "less"
  )
  range <- findInterval(p, selection$cuts, left.open = TRUE) + 1L
  selection$weights[range] / max(selection$weights)
}
