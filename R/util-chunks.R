# Long jobs run in chunks. Between chunks R can be interrupted and show progress, and each chunk can
# go to a worker of the user's future plan. Results never depend on how the work is divided.

# Calls do.call(task, c(arguments(span), threads = )) for spans that cover 1 to n, and returns
# keep(result, span) for each in order. `task` must be a function of this package, so that workers
# can find it; `functions` lists any of the user's that it calls. Chunks grow to a quarter of a
# second, from `quick` items that are known to take less.
run_in_chunks <- function(n, task, arguments, threads, label, quick = 0, functions = list(),
                          keep = function(result, span) result) {
  if (!is.null(threads)) threads <- check_count(threads, "threads")
  if (has_future_plan()) {
    return(run_on_workers(n, task, arguments, threads %||% 1L, label, functions, keep))
  }
  threads <- threads %||% check_count(getOption("metaem.threads", 2L), "options(metaem.threads)")
  progress <- progress_reporter(n, label)
  results <- list()
  done <- 0
  size <- max(2 * threads, quick)
  while (done < n) {
    span <- as.integer(c(done + 1, min(done + size, n)))
    seconds <- clock()
    result <- run_task(task, arguments(span), threads)
    results <- c(results, list(keep(result, span)))
    seconds <- clock() - seconds
    size <- ceiling(size * min(32, 0.25 / max(seconds, 1e-3)) / threads) * threads
    done <- span[[2L]]
    progress(done)
  }
  results
}

# Every chunk starts here, in the process that will run it, which alone knows if it is a fork.
run_task <- function(task, arguments, threads) {
  do.call(task, c(arguments, threads = if (is_forked()) 1L else threads))
}

clock <- function() proc.time()[["elapsed"]]

# GNU OpenMP hangs in a forked child if its parent has used threads.
is_forked <- function() {
  # The process id misses a child that loaded this package itself.
  is_child <- if (isNamespaceLoaded("parallel")) get0("isChild", asNamespace("parallel"))
  Sys.getpid() != process$id || (is.function(is_child) && is_child())
}

process <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  # marginaleffects takes only the classes that it knows, and those in this option.
  known <- getOption("marginaleffects_model_classes")
  options(marginaleffects_model_classes = union(known, "metaem_fit"))
  process$id <- Sys.getpid()
}

# A function of the number of items done. The bar appears only once a job has run for a second.
progress_reporter <- function(n, label, env = parent.frame()) {
  if (is_knitting()) {
    return(function(done) NULL)
  }
  force(env)
  started <- clock()
  bar <- NULL
  report <- function(done) {
    if (is.null(bar) && done < n && clock() - started > 1) {
      bar <<- cli::cli_progress_bar(label, total = n, .envir = env)
    }
    if (!is.null(bar)) cli::cli_progress_update(id = bar, set = done, force = TRUE, .envir = env)
  }
  # cli cannot clean up a bar that was interrupted half made.
  function(done) suspendInterrupts(report(done))
}

# A document would keep every report of progress among its results.
is_knitting <- function() isTRUE(getOption("knitr.in.progress"))

has_future_plan <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
}

run_on_workers <- function(n, task, arguments, threads, label, functions, keep) {
  needs <- needs_of(functions)
  workers <- min(future::nbrOfWorkers(), 250L)
  ends <- unique(round(seq(0, n, length.out = 4L * workers + 1L)))
  span <- function(i) as.integer(c(ends[[i]] + 1, ends[[i + 1L]]))
  progress <- progress_reporter(n, label)
  futures <- list()
  tryCatch(
    {
      for (i in seq_len(length(ends) - 1L)) {
        futures[[i]] <- start_future(list(task, arguments(span(i)), threads), needs)
        progress(ends[[max(1L, i - workers + 1L)]])
      }
      lapply(seq_along(futures), function(i) {
        result <- future::value(futures[[i]])
        progress(ends[[max(i, length(futures) - workers) + 1L]])
        keep(result, span(i))
      })
    },
    error = function(error) abandon(futures, error)
  )
}

# The tasks seed themselves, so future need neither seed them nor watch their generator.
start_future <- function(arguments, needs) {
  future::future(
    quote(do.call(.task, .arguments)),
    substitute = FALSE, globals = c(list(.task = run_task, .arguments = arguments), needs$globals),
    packages = needs$packages, seed = NULL, envir = baseenv()
  )
}

# Uncollected futures would hold their workers, and their failures would surface in a later job.
abandon <- function(futures, error) {
  for (started in futures) try(suppressWarnings(future::result(started)), silent = TRUE)
  if (!inherits(error, "FutureError")) stop(error)
  abort(
    "worker_failed", "A worker failed, so there is no result. Restart the workers with ",
    "future::plan(\"sequential\") and then your own plan, and rerun. The cause: ",
    conditionMessage(error)
  )
}

# A function travels with its own environment, but not with the workspace or the attached packages.
needs_of <- function(functions) {
  found <- lapply(functions, function(f) {
    future::getGlobalsAndPackages(quote(.f), envir = list2env(list(.f = f), parent = globalenv()))
  })
  globals <- unlist(lapply(found, function(x) unclass(x$globals)), recursive = FALSE)
  list(
    globals = mget(intersect(as.character(names(globals)), names(globalenv())), globalenv()),
    packages = unique(unlist(lapply(found, `[[`, "packages")))
  )
}
