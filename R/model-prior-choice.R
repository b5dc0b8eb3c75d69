# Which prior goes with which parameter of a model.

has_prior <- function(fit) !is.null(.subset2(fit, "prior"))

# The argument `prior`, as a list of those for `tau`, named by their variances or "", and that for
# the `effect`.
check_prior <- function(prior) {
  if (is.null(prior) || inherits(prior, "metaem_priors")) {
    return(prior)
  }
  sorted_priors(if (inherits(prior, "metaem_prior")) list(prior) else prior)
}

sorted_priors <- function(prior) {
  if (!is.list(prior) || length(prior) == 0L || !all(vapply(prior, inherits, NA, "metaem_prior"))) {
    abort(
      "bad_prior", "`prior` must come from prior_tau() or prior_effect(), or be a list of both, ",
      "as in prior = prior_tau(\"half_normal\", scale = 0.5)."
    )
  }
  of_tau <- vapply(prior, inherits, NA, "metaem_prior_tau")
  names <- names(prior) %||% character(length(prior))
  names(prior) <- replace(names, names == "tau", "")
  if (sum(!of_tau) > 1L || anyDuplicated(names(prior)[of_tau]) > 0L) {
    abort(
      "bad_prior", "`prior` can hold one prior_effect(), and one prior_tau() for each variance. ",
      "Name those as variances() does."
    )
  }
  effect <- if (!all(of_tau)) prior[!of_tau][[1L]]
  `class<-`(list(tau = prior[of_tau], effect = effect), "metaem_priors")
}

# One for each estimated variance, by name. A derived fit may lack some that were named.
variance_priors <- function(fit, as_typed) {
  given <- fit$prior$tau
  names <- estimated_components(fit)
  if (as_typed && length(given) > 0L) check_prior_names(given, names)
  at <- match(names, names(given), match("", names(given)))
  if (anyNA(at)) {
    abort(
      "bad_prior", "There is no prior for ", enumerate(backtick(names[is.na(at)])), ". Add one to ",
      "the list, as in prior = list(prior_tau(\"half_normal\", scale = 0.5), prior_effect(0, 1))."
    )
  }
  priors <- lapply(given[at], function(prior) {
    if (prior$kind == "empirical") empirical_for(prior, fit_scale(fit)) else prior
  })
  `names<-`(priors, names)
}

check_prior_names <- function(given, names) {
  if (length(names) == 0L) {
    abort(
      "bad_prior", "This model estimates no variance, so prior_tau() would do nothing. Use ",
      "model = \"random\", or give prior_effect() alone."
    )
  }
  unknown <- !names(given) %in% c(names, "")
  if (any(unknown)) {
    abort(
      "bad_prior", "`prior` names ", enumerate(backtick(names(given)[unknown])), ", but this ",
      "model's variances are ", enumerate(backtick(names)), "."
    )
  }
  shared <- vapply(given[!nzchar(names(given))], `[[`, "", "kind")
  if (sum(!names %in% names(given)) > 1L && any(shared == "empirical")) {
    abort(
      "bad_prior", "An empirical prior describes differences between studies, and not each of ",
      "several variances. Name the one that it is for, as in prior = list(", backtick(names[[1L]]),
      " = prior_tau(\"empirical\"), prior_tau(\"half_normal\", scale = 0.25))."
    )
  }
}

# Columns of the `name`, `mean`, `sd` and `df` of those among the `coefficients` that have a prior.
effect_prior_table <- function(prior, coefficients) {
  named <- names(prior$sd)
  name <- coefficients[!is.null(prior) & (is.null(named) | coefficients %in% named)]
  column <- function(x) as.double(if (is.null(names(x))) rep(x, length(name)) else x[name])
  list(name = name, mean = column(prior$mean), sd = column(prior$sd), df = column(prior$df))
}

coefficient_priors <- function(fit, as_typed) {
  names <- rownames(fit$design$transform)
  unknown <- setdiff(names(fit$prior$effect$sd), names)
  if (as_typed && length(unknown) > 0L) {
    abort(
      "bad_prior", "prior_effect() names ", enumerate(backtick(unknown)), ", but this model's ",
      "coefficients are ", enumerate(backtick(names)), "."
    )
  }
  effect_prior_table(fit$prior$effect, names[!is_aliased(fit)])
}
