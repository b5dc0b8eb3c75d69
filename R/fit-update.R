# Makes a fit again from its call, with some of the arguments changed.

#' @rdname metaem_fit
#' @export
update.metaem_fit <- function(object, formula., ..., # nolint: object_name_linter.
                              evaluate = TRUE) {
  object <- check_any_fit(object)
  call <- object$call
  if (!missing(formula.)) {
    formula <- object$formula
    formula[[3L]] <- object$moderators$terms[[2L]] %||% 1 # spells out a dot
    formula[[3L]] <- with_random_terms(formula[[3L]], random_terms_of(object$formula))
    call$formula <- in_argument("`formula.`", stats::update(formula, formula.))
  }
  changes <- as.list(substitute(list(...)))[-1L]
  if (length(changes) > 0L && (is.null(names(changes)) || !all(nzchar(names(changes))))) {
    abort("bad_argument", "Name each argument that update() is to change.")
  }
  call[names(changes)] <- changes
  if (!check_flag(evaluate, "evaluate")) {
    return(call)
  }
  updated <- evaluate_update(call, object, parent.frame(), names(changes))
  warn_of_moved_variables(object, updated, c(names(changes), if (!missing(formula.)) "formula"))
  note_lost_steps(object)
  updated
}

# The data are looked up again so that new columns are seen, but only if the old ones are unchanged.
evaluate_update <- function(call, fit, env, changed) {
  shown <- call
  call[[1L]] <- get(class(fit)[[1L]], topenv())
  kept <- setdiff(intersect(names(call), names(fit$options)), changed)
  call[kept] <- lapply(fit$options[kept], function(value) call("quote", value))
  if (!"data" %in% changed && !is.null(fit$data)) {
    current <- if (is.name(call$data)) get0(as.character(call$data), env)
    columns <- function(table) .subset(table, names(fit$data))
    same_table <- is.list(current) && identical(columns(current), columns(fit$data))
    call$data <- if (same_table) current else fit$data
  }
  same_rows <- !any(c("data", "subset", "checked") %in% changed)
  if (same_rows && has_all(formals(call[[1L]]), "checked")) call$checked <- columns_seen(call, fit)
  env <- with_own_variables(call, fit, env, changed)
  updated <- eval(with_kept_values(call, fit, env, changed), env)
  shown$formula <- updated$formula
  updated$call <- shown
  updated$wording <- fit[["wording"]]
  if (!"checked" %in% changed) updated$options$checked <- fit$options$checked
  updated
}

# Doubts have been raised about the columns whose use does not change.
columns_seen <- function(call, fit) {
  given <- fit$options$checked
  if (isTRUE(given) || !identical(call$formula[[2L]], fit$formula[[2L]])) {
    return(given)
  }
  before <- all.vars(fit$formula)
  after <- all.vars(call$formula)
  seen <- setdiff(names(fit$data), c(setdiff(before, after), setdiff(after, before)))
  c(if (is.character(given)) given, seen)
}

evaluated_again <- c(
  "subset", "study", "treatment", "versus", "errors", "cluster", "weights", "cases", "n", "type"
)

# A fit made in a function, as by lapply(), finds that function's variables with its formula.
with_own_variables <- function(call, fit, env, changed) {
  home <- environment(fit$formula)
  if (is.null(home) || identical(home, topenv(home))) {
    return(env)
  }
  variables <- function(arguments) unlist(lapply(as.list(call)[arguments], all.vars))
  own <- setdiff(variables(setdiff(evaluated_again, changed)), variables(changed))
  own <- Filter(function(name) exists(name, home, inherits = !exists(name, env)), own)
  list2env(mget(as.character(own), home, inherits = TRUE), parent = env)
}

# Where a variable has gone altogether, the fit still holds the `rho` and the rows that it gave.
with_kept_values <- function(call, fit, env, changed) {
  is_lost <- function(expression) {
    names <- setdiff(all.vars(expression), names(fit$data))
    !all(vapply(names, function(name) !is.function(get0(name, env, ifnotfound = sum)), NA))
  }
  rho <- fit$dependence$errors$rho
  typed <- is.call(call$errors) && "shared_sample" %in% all.names(call$errors[[1L]])
  if (!"errors" %in% changed && typed && is_lost(call$errors)) {
    call$errors <- match.call(shared_sample, call$errors)
    call$errors$rho <- rho
  }
  if (!any(c("subset", "data") %in% changed) && is_lost(call$subset)) {
    call$subset <- fit$rows[!is.na(fit$rows) & if (is_accuracy(fit)) c(TRUE, FALSE) else TRUE]
  }
  call
}

# The call is evaluated again, and its variables may have moved on, as a loop's does. An update()
# that changes nothing asks for just that.
warn_of_moved_variables <- function(fit, updated, changed) {
  moved <- if (length(changed) > 0L && !"data" %in% changed) moved_arguments(fit, updated, changed)
  if (length(moved) > 0L) {
    warn(
      "moved_variables", enumerate(backtick(moved)), " does not give what it gave ",
      "when the fit was made, since a variable in it has changed. The update uses today's value. ",
      "Give it again in update() to say which you mean."
    )
  }
}

moved_arguments <- function(fit, updated, changed) {
  if (!identical(updated$rows, fit$rows[!is.na(fit$rows)])) {
    return(setdiff("subset", changed))
  }
  differs <- function(part) !isTRUE(all.equal(part(fit), part(updated), check.attributes = FALSE))
  moved <- c(
    weights = differs(function(x) x[["own_weights"]]),
    cluster = differs(function(x) x$dependence$cluster$code),
    errors = differs(function(x) unname(x$dependence$errors[c("rho", "blocks")]))
  )
  effects <- should_keep_effects(fit, updated, changed) && differs(\(x) normal_effects(x$response))
  c(setdiff(names(moved)[moved], changed), if (effects || moderators_moved(fit, updated)) "formula")
}

should_keep_effects <- function(fit, updated, changed) {
  identical(updated$formula[[2L]], fit$formula[[2L]]) && is.null(fit$filled) &&
    is.null(fit[["tails"]]) && !is_network(fit) &&
    !any(c("likelihood", "method", "variance", "tails") %in% changed)
}

# Values that one of the fits lacks do not count, since the other may have shared them out. Numbers
# such as poly()'s differ in their last digits from one machine to another.
moderators_moved <- function(fit, updated) {
  differs <- function(name) {
    before <- as.vector(fit$moderators$frame[[name]])
    after <- as.vector(updated$moderators$frame[[name]])
    if (!is.numeric(before) || !is.numeric(after)) {
      return(any(before != after, na.rm = TRUE))
    }
    any(abs(before - after) > 1e-10 * max(abs(before), 0, na.rm = TRUE), na.rm = TRUE)
  }
  shared <- intersect(names(fit$moderators$frame), names(updated$moderators$frame))
  any(vapply(shared, differs, NA))
}

note_lost_steps <- function(fit) {
  lost <- c(if (!is.null(fit$filled)) "trim_fill()", if (is_resampled(fit)) "meta_boot()")
  if (length(lost) > 0L) {
    inform(
      "lost_steps", "update() refits the model alone. Call ", enumerate(lost), " on the result."
    )
  }
}
