# The class of a fit: its one constructor, and the accessors through which it is read.

# `studies` comes from choose_studies(), and `spec` holds the checked options. fit_studies() fills
# in the rest. ?metaem_fit lists the elements that users may rely on.
new_fit <- function(studies, spec) {
  fit <- list(
    # What was asked for. `options` holds the values of the call's arguments, for update().
    call = studies$call, formula = studies$formula, data = studies$data, options = studies$options,
    # The data have `size` rows, and `rows` are in the subset. The next five describe those.
    size = studies$size, rows = studies$rows, labels = studies$labels, response = studies$response,
    moderators = studies$moderators, auxiliary = studies$auxiliary,
    dependence = studies$dependence,
    # Which of `rows` are fitted, in the order of the problem.
    used = studies$used, k = length(studies$used), notes = studies$notes,
    # The model.
    method = spec$method, model = spec$model, likelihood = spec$likelihood, reml = spec$reml,
    selection = spec$selection, unbiased = spec$unbiased, control = spec$control,
    tails = spec$tails, pairwise = spec$pairwise,
    test = spec$test, level = spec$level,
    # What the C core is given, the way back from its columns, and what it returns.
    problem = NULL, design = NULL, estimate = NULL,
    # For dependent rows: see structure-core.R, clusters.R and dependent-tests.R.
    structure = NULL, clusters = NULL, changes = NULL, robust_vcov = NULL,
    # The results, in the user's terms.
    status = NULL, converged = NULL, iterations = NULL, tau2 = NULL, coefficients = NULL,
    vcov = NULL, df = NULL, scale = NULL,
    format_version = fit_format_version
  )
  class(fit) <- c(spec$class, "metaem_fit")
  fit
}

# The scale of the effects. The element `scale` is another thing: Knapp and Hartung's factor.
fit_scale <- function(fit) response_scale(fit$response)

# The degrees of freedom of the tests. Bootstrap standard errors are referred to the normal.
fit_df <- function(fit) if (is.null(fit$replicates)) fit$df else Inf

# The variances of the true effects, by name. The last is that of the rows themselves.
variance_components <- function(fit) {
  if (has_structure(fit)) structure_components(fit) else c(tau2 = fit$tau2)
}

# The variance of a new study's true effect about the regression.
total_variance <- function(fit) if (has_structure(fit)) mean(effect_variances(fit)) else fit$tau2

count_variances <- function(fit) {
  if (has_structure(fit)) length(variance_parameters(fit)) else as.integer(fit$model == "random")
}

count_parameters <- function(fit) {
  means <- if (has_structure(fit)) sum(fit$problem$structure$roles %in% c("coefficient", "log_sd"))
  (means %||% length(fit$estimate$theta)) + count_variances(fit)
}

# The studies in use, in the order of the data. A plain sort() takes five times as long on a few.
sorted_used <- function(fit) sort.int(fit$used, method = "quick")

n_slopes <- function(fit) ncol(fit$design$transform)

is_aliased <- function(fit) is.na(fit$design$transform[, 1L])

is_intercept_only <- function(fit) identical(names(fit$coefficients), "(Intercept)")

has_gaps <- function(fit) fit$problem$shape$incomplete > 0L || !is.null(fit$problem$categories)

is_complete <- function(fit) {
  !has_gaps(fit) && is.null(fit$selection) && all(has_value(fit$problem))
}

# Complete, with rows that are nearly normal.
is_plain <- function(fit) is_complete(fit) && !is_count_problem(fit$problem)
