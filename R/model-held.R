# Variances and correlations that `fixed` holds at the user's values.

check_fixed <- function(fixed) {
  if (is.list(fixed) && all(lengths(fixed) == 1L)) fixed <- unlist(fixed)
  if (length(fixed) == 0L) {
    return(NULL)
  }
  names <- names(fixed)
  is_named <- sum(nzchar(unique(names))) == length(fixed)
  if (!is.numeric(fixed) || !is_named || !all(is.finite(fixed))) {
    abort(
      "bad_argument", "`fixed` must be finite numbers, each under its own name from variances(), ",
      "as in fixed = c(tau2 = 0.1). Leave out those that are to be estimated.",
      if (is.logical(fixed)) " For a fixed-effect model, use model = \"common\"."
    )
  }
  stats::setNames(as.double(fixed), names)
}

# The fit with those values in its table of parameters. A fit that is derived from another may have
# lost a term, and goes on without it.
with_held <- function(fit, as_typed) {
  fixed <- fit[["fixed"]]
  table <- fit$parameters
  open <- is.na(table$held) & table$role != "spread"
  rows <- which(open)[match(names(fixed), table$name[open])]
  if (anyNA(rows)) {
    lost <- enumerate(backtick(names(fixed)[is.na(rows)]))
    if (as_typed) refuse_unknown_held(lost, table$name[open])
    fit <- keep_note(fit, paste0("This model has no ", lost, " to hold."))
  }
  for (j in which(!is.na(rows))) {
    check_held_value(fixed[j], table, rows[[j]], fit$structure$terms)
    fit$parameters$held[[rows[[j]]]] <- fixed[[j]]
  }
  fit
}

refuse_unknown_held <- function(unknown, known) {
  abort(
    "bad_argument", "`fixed` names ", unknown, ", which this model does not estimate. ",
    if (length(known) == 0L) {
      "It has no variance to hold: use model = \"random\"."
    } else {
      paste0("Choose from ", enumerate(backtick(known), most = 20L), ".")
    }
  )
}

check_held_value <- function(value, table, row, terms) {
  if (table$covariance[[row]] == "unstructured") {
    abort(
      "unsupported", "`fixed` cannot hold ", backtick(names(value)), ", as its term's covariance ",
      "is unstructured. Use || for no correlations, or hcs() for one that all pairs share."
    )
  }
  if (table$role[[row]] == "correlation") {
    least <- least_correlation(terms[[table$term[[row]]]])
    if (value < least || value > 1) {
      abort(
        "bad_argument", "`fixed` must hold ", backtick(names(value)), " between ",
        signif(least, 3L), " and 1."
      )
    }
  } else if (value < 0) {
    abort("bad_argument", "`fixed` holds ", backtick(names(value)), " below 0. Give a variance.")
  }
}

# "tau2 = 0.1", or NULL.
describe_held <- function(fit) {
  held <- held_values(fit)
  if (length(held) > 0L) enumerate(paste(names(held), "=", signif(held, 6L)), most = Inf)
}
