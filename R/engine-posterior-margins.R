# The posterior of one quantity, as src/posterior_margin.h describes. A margin lists its parts'
# `weight`, `centre`, `sd`, `spread` and `shape`, where 0 is normal, and its curves' numbers of
# `knots`, with all their `x` and `y`.

no_curves <- list(knots = integer(), x = numeric(), y = numeric())

# Where nodes are not all traced, this many lend their shapes to those of a like width.
shape_donors <- 5L

# That of a contrast of the internal slopes.
margin_of <- function(fit, contrast) {
  stored <- which(colSums(t(kept_transform(fit)) != contrast) == 0L)
  if (length(stored) > 0L) posterior_of(fit)$margins[[stored[[1L]]]] else new_margin(fit, contrast)
}

new_margin <- function(fit, contrast) {
  posterior <- posterior_of(fit)
  margin <- normal_margin(posterior, contrast)
  if (posterior$plan$normal || all(contrast == 0)) {
    return(margin)
  }
  traced <- posterior$plan$traced
  if (is.null(traced)) {
    return(with_borrowed_shapes(margin, fit, contrast))
  }
  nodes <- seq_along(margin$weight)
  curves <- if (all(traced == contrast)) posterior else trace_nodes(fit, contrast, nodes)
  with_curves(margin, curves, nodes, fit)
}

normal_margin <- function(posterior, contrast) {
  count <- length(posterior$weight)
  variance <- drop(as.vector(tcrossprod(contrast)) %*% posterior$vcov)
  c(list(
    weight = posterior$weight, centre = drop(contrast %*% posterior$mode),
    sd = sqrt(pmax.int(variance, 1e-300)), spread = numeric(count), shape = integer(count)
  ), no_curves)
}

trace_nodes <- function(fit, contrast, nodes) {
  posterior <- posterior_of(fit)
  plan <- posterior$plan
  plan$traced <- as.double(contrast)
  given <- lapply(posterior[c("value", "mode", "vcov")], function(x) x[, nodes, drop = FALSE])
  .Call(call_posterior_curves, fit$problem, plan, given)
}

# A part of no weight may lack its curve, and stays normal.
with_curves <- function(margin, curves, shape, fit) {
  lacking <- curves$knots[shape] == 0L
  if (sum(margin$weight[lacking]) > 1e-5) refuse_posterior(fit, posterior_of(fit)$plan, FALSE)
  margin[names(no_curves)] <- curves[names(no_curves)]
  margin$shape <- replace(shape, lacking, 0L)
  margin
}

with_borrowed_shapes <- function(margin, fit, contrast) {
  order <- order(margin$sd)
  share <- cumsum(margin$weight[order]) - margin$weight[order] / 2
  middles <- (seq_len(shape_donors) - 0.5) / shape_donors
  donors <- unique(vapply(middles, function(middle) which.min(abs(share - middle)), 0L))
  shape <- integer(length(order))
  shape[order] <- 1L + findInterval(share, share[donors][-1L] - diff(share[donors]) / 2)
  with_curves(margin, trace_nodes(fit, contrast, order[donors]), shape, fit)
}

ask_margin <- function(margin, chances = numeric(), at = numeric()) {
  .Call(call_posterior_margin, margin, as.double(chances), as.double(at))
}

margin_quantiles <- function(margin, chances) ask_margin(margin, chances)$quantiles

margin_below <- function(margin, at) ask_margin(margin, at = at)$below

# That of an axis's coordinate: one curve, through the weights summed over the other axes. It also
# has each knot's `index` and `share` of the weight.
axis_margin <- function(posterior, axis) {
  layout <- posterior$layout[3L * axis - 2:0]
  index <- unique(posterior$index[axis, ])
  order <- order(index, method = "radix")
  share <- rowsum(posterior$weight, posterior$index[axis, ], reorder = FALSE)[order]
  at <- layout[[3L]] * index[order]
  list(
    weight = 1, centre = layout[[1L]], sd = layout[[2L]], spread = 0, shape = 1L,
    knots = length(at), x = sinh(at), y = log(share / cosh(at)), index = index[order], share = share
  )
}

# The SD at a place on an axis, which need not be whole.
sd_at_index <- function(posterior, axis, index) {
  layout <- posterior$layout[3L * axis - 2:0]
  x <- layout[[1L]] + layout[[2L]] * sinh(layout[[3L]] * index)
  prior_value_at(posterior$plan$axes[[axis]], x)
}

sd_quantiles <- function(posterior, axis, chances) {
  x <- margin_quantiles(axis_margin(posterior, axis), chances)
  prior_value_at(posterior$plan$axes[[axis]], x)
}

sd_density <- function(posterior, axis, sd) {
  prior <- posterior$plan$axes[[axis]]
  x <- prior_coordinate(prior, sd)
  density <- ask_margin(axis_margin(posterior, axis), at = x)$density
  ifelse(is.finite(x), density / prior_stretch(prior, x), 0)
}

# Its SD. Heavy tails can leave it none, which shows as variance at nodes of no weight. Half the
# width of its central 68% then stands in, and is marked as a `width`.
margin_spread <- function(margin) {
  parts <- ask_margin(margin)
  weight <- margin$weight
  squares <- weight * (parts$variances + (parts$means - sum(weight * parts$means))^2)
  if (sum(squares[weight < 1e-6 * max(weight)]) < 0.02 * sum(squares)) {
    return(c(sd = sqrt(sum(squares)), width = 0))
  }
  c(sd = diff(margin_quantiles(margin, stats::pnorm(c(-1, 1)))) / 2, width = 1)
}

# The internal slopes' covariance over the nodes that `count`, each taken to be normal.
mixed_vcov <- function(posterior, count = TRUE) {
  weight <- posterior$weight * count / sum(posterior$weight[count])
  departures <- posterior$mode - drop(posterior$mode %*% weight)
  departures %*% (weight * t(departures)) + drop(posterior$vcov %*% weight)
}
