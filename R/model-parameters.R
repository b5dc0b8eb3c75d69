# The table of a model's variance parameters, and the types of covariance that they can make up. An
# ordinary fit is the model whose only row is tau2.

# A type whose correlations follow from one parameter, by a `map` of src/structure_map.h. That
# parameter comes last, and has no place in L. The others are SDs if the variances are `unequal`.
pattern_type <- function(map, unequal) {
  list(
    places = function(n) cbind(c(seq_len(n), 1L), c(seq_len(n), 0L)),
    roles = function(places) {
      c(rep(if (unequal) "sd" else "variance", nrow(places) - 1L), "correlation")
    },
    multipliers = if (unequal) identity else sqrt, to_parameter = if (unequal) sqrt else identity,
    correlated = FALSE, map = map, unequal = unequal
  )
}

# A term's effects have the covariance basis L L' basis', for a lower triangular L. A type gives the
# `places` in L of its `n` columns' parameters, their `roles` in src/structure.h, and the entries of
# L as the `multipliers` of their values. `to_parameter` goes from L[j, j]^2 to the j-th value.
covariance_types <- list(
  diagonal = list(
    places = function(n) cbind(seq_len(n), seq_len(n)),
    roles = function(places) rep("variance", nrow(places)),
    multipliers = sqrt, to_parameter = identity, correlated = FALSE
  ),
  unstructured = list(
    places = function(n) which(lower.tri(diag(n), TRUE), TRUE),
    roles = function(places) ifelse(places[, 1L] == places[, 2L], "root_sd", "root_link"),
    multipliers = identity, to_parameter = sqrt, correlated = TRUE
  ),
  cs = pattern_type("exchangeable", FALSE), hcs = pattern_type("exchangeable", TRUE),
  ar1 = pattern_type("autoregressive", FALSE), har1 = pattern_type("autoregressive", TRUE),
  car1 = pattern_type("autoregressive", FALSE)
)

type_of <- function(term) covariance_types[[term$covariance]]

parameter_places <- function(term) type_of(term)$places(ncol(term$z))

# The covariance of a term's effects, from the `values` of its parameters.
term_covariance <- function(term, values) {
  if (is_patterned(term)) {
    return(pattern_covariance(term, values))
  }
  root <- matrix(0, ncol(term$z), ncol(term$z))
  root[parameter_places(term)] <- type_of(term)$multipliers(values)
  tcrossprod(term$basis %*% root)
}

# A list of columns, with one row a parameter: its `name`; its `role`, "variance" or "correlation";
# the `term` that it belongs to, or NA for tau2, and that term's `covariance` type; whether it is
# the variance `of_rows`; and the value at which it is `held`, or NA if it is estimated.
parameter_table <- function(structure, model) {
  tau2 <- list(
    name = "tau2", role = "variance", term = NA_integer_, covariance = "diagonal", of_rows = TRUE,
    held = if (model == "random") NA_real_ else 0
  )
  terms <- structure$terms
  if (length(terms) == 0L && is.null(structure$spread)) {
    return(tau2)
  }
  rows <- lapply(seq_along(terms), function(j) term_parameters(terms[[j]], j))
  if (structure$own) rows <- c(rows, list(tau2))
  if (!is.null(structure$spread)) rows <- c(rows, list(spread_parameters(structure$spread)))
  `names<-`(.mapply(c, rows, NULL), names(tau2))
}

term_parameters <- function(term, index) {
  places <- parameter_places(term)
  names <- term$components[places[, 1L]]
  linked <- places[, 1L] != places[, 2L]
  if (is_patterned(term)) {
    names[linked] <- rho_name(term)
  } else if (any(linked)) {
    names[linked] <- paste(names, "with", term$components[places[, 2L]])[linked]
  }
  count <- length(names)
  list(
    name = names, role = c("variance", "correlation")[1L + linked], term = rep(index, count),
    covariance = rep(term$covariance, count), of_rows = rep(is_row_term(term), count),
    held = rep(NA_real_, count)
  )
}

# How many of them are estimated.
count_variances <- function(fit) sum(is.na(fit$parameters$held))

estimated_components <- function(fit) {
  table <- fit$parameters
  table$name[table$role == "variance" & is.na(table$held)]
}

# The value at which the rows' own variance is held, or NA. It is 0 if the terms leave it no room.
held_tau2 <- function(fit) c(fit$parameters$held[fit$parameters$of_rows], 0)[[1L]]

# The fitted variances of the true effects, by name.
variance_components <- function(fit) {
  names <- fit$parameters$name[fit$parameters$role == "variance"]
  stats::setNames(c(unlist(lapply(fit$covariances, diag)), fit$tau2)[seq_along(names)], names)
}

# The variance of the true effect of each row with these `columns`, one matrix a term.
effect_variances <- function(fit, columns = lapply(fit$structure$terms, `[[`, "z"),
                             own = row_tau2(fit)) {
  total <- own
  for (j in seq_along(columns)) {
    total <- total + rowSums((columns[[j]] %*% fit$covariances[[j]]) * columns[[j]])
  }
  total
}

# The variance of a new study's true effect about the regression.
total_variance <- function(fit) mean(effect_variances(fit))
