# Runs cases. Each is seeded by its name, so a filter changes no result.
# lintr sees neither the other files here nor the attached package.
# nolint start: object_usage_linter.

new_recorder <- function(filter) list(filter = filter, records = new.env())

name_hash <- function(name) {
  Reduce(function(hash, code) (hash * 131 + code) %% 1000003, utf8ToInt(name), 0)
}

# The value of `code`, or NULL after an error, with all that it signalled.
observe <- function(code) {
  conditions <- list()
  keep <- function(condition) {
    if (!inherits(condition, c("metaem_progress", "cliMessage", "packageStartupMessage"))) {
      conditions[[length(conditions) + 1L]] <<- condition
    }
    if (inherits(condition, "warning")) tryInvokeRestart("muffleWarning")
    if (inherits(condition, "message")) tryInvokeRestart("muffleMessage")
  }
  value <- tryCatch(withCallingHandlers(code, warning = keep, message = keep), error = identity)
  failed <- inherits(value, "error")
  if (failed) keep(value)
  list(value = if (!failed) value, failed = failed, conditions = conditions)
}

evaluate <- function(name, call, objects) {
  set.seed(name_hash(name))
  eval(call, list2env(objects, parent = globalenv()))
}

# The call of another package's condition can name one of our internal functions.
condition_text <- function(condition) {
  ours <- inherits(condition, c("metaem_error", "metaem_warning"))
  paste0(if (ours) paste0(deparse1(conditionCall(condition)), ": "), conditionMessage(condition))
}

# Gives the value, if the case was run and did not fail.
record_case <- function(recorder, name, call, objects) {
  if (!grepl(recorder$filter, name)) {
    return(invisible())
  }
  started <- proc.time()
  seen <- observe({
    value <- evaluate(name, call, objects)
    list(raw = value, value = plain(value), printed = printed_text(value))
  })
  recorder$records[[name]] <- list(
    value = seen$value$value, printed = seen$value$printed, failed = seen$failed,
    classes = vapply(seen$conditions, function(x) paste(class(x), collapse = " "), ""),
    messages = vapply(seen$conditions, condition_text, ""),
    seconds = sum((proc.time() - started)[1:2])
  )
  invisible(seen$value$raw)
}

# A model is a call that gives a fit. It gets each method with about the chance `share` times the
# method's own, and always those that match `always`. Names decide, so new cases move no old ones.
new_model <- function(name, call, rows = NULL, share = 1, always = "^$") {
  list(name = name, call = call, rows = rows, share = share, always = always)
}

chosen_methods <- function(model, methods) {
  shares <- vapply(methods, `[[`, 0, "share")
  set.seed(name_hash(model$name))
  draws <- (stats::runif(1L) * vapply(methods, `[[`, 0, "hash")) %% 1
  methods[draws < model$share * shares | grepl(model$always, names(methods))]
}

with_share <- function(share, ...) {
  calls <- eval(substitute(alist(...)))
  Map(function(call, name) {
    list(call = call, share = share, hash = name_hash(name))
  }, calls, names(calls))
}

record_model <- function(recorder, model, methods) {
  objects <- list(rows = model$rows)
  own <- paste0(model$name, "/fit")
  objects$fit <- record_case(recorder, own, model$call, objects)
  methods <- chosen_methods(model, methods)
  names(methods) <- sprintf("%s/%s", model$name, names(methods))
  methods <- methods[grepl(recorder$filter, names(methods))]
  if (length(methods) > 0L && !grepl(recorder$filter, own)) {
    objects$fit <- observe(evaluate(own, model$call, objects))$value
  }
  if (!is.null(objects$fit)) {
    for (name in names(methods)) record_case(recorder, name, methods[[name]]$call, objects)
  }
}
# nolint end
