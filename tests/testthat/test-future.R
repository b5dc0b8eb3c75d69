skip_unless_installed()
skip_if_not_installed("future")

plans <- c("multisession", if (future::supportsMulticore()) "multicore")

with_plan <- function(plan, value) {
  old <- future::plan(plan, workers = 2)
  on.exit(future::plan(old))
  suppressMessages(value)
}

gappy <- simulate_studies(24, tau2 = 0.1, slopes = c(0.2, 0.3), gaps = list(NULL, 2), seed = 1)
effects <- with_seed(1, matrix(stats::rnorm(101 * 6), 101, dimnames = list(paste0("gene", 1:101))))
effects[3, ] <- NA
sizes <- with_seed(1, matrix(sample(5:30, 101 * 6, TRUE), 101))

# Each job ends with a draw, to show that it leaves the generator in the same state too.
jobs <- list(
  many = \() meta_many(d = effects, n1 = sizes, n2 = 10, moderators = 1:6),
  one = \() meta_many(d = effects[1, ], n1 = 8, n2 = 10),
  boot = \() meta_boot(meta_em(gappy, ~ x1 + x2), B = 37)$replicates,
  parametric = \() meta_boot(meta_em(gappy), B = 37, type = "parametric")$replicates,
  simulation = function() {
    test <- function(studies) {
      found <- homogeneity(meta_em(studies), B = 9)
      data.frame(estimate = stats::rnorm(1), p_value = found$p_boot[1])
    }
    compare_estimators(
      data.frame(k = c(4, 9), skewness = 0:1), list("default", test = test),
      n1 = \(k) sample(5:30, k), runs = 11, keep = TRUE
    )
  }
)

run_jobs <- function() lapply(jobs, \(job) with_seed(1, list(job(), stats::runif(1))))

# Reports the process that it ran in.
process_id <- function(studies) data.frame(estimate = Sys.getpid())

for (plan in plans) {
  test_that(paste(plan, "workers give the sequential results, whatever the user's generator"), {
    kind <- RNGkind()
    on.exit(RNGkind(kind[1]))
    with_plan(plan, {
      on_workers <- run_jobs()
      RNGkind("L'Ecuyer-CMRG")
      other_kind <- run_jobs()
      expect_identical(RNGkind()[1], "L'Ecuyer-CMRG")
      found <- compare_estimators(data.frame(k = 2), list(id = process_id), runs = 8, keep = TRUE)
    })
    expect_identical(other_kind, run_jobs())
    RNGkind(kind[1])
    expect_identical(on_workers, run_jobs())
    processes <- stats::na.omit(attr(found, "fits")$estimate)
    expect_gt(length(unique(processes)), 1)
    expect_false(Sys.getpid() %in% processes)
  })

  test_that(paste("a", plan, "worker that is killed in mid-job causes an error"), {
    parent <- Sys.getpid()
    fatal <- function(studies) {
      if (nrow(studies) == 3 && Sys.getpid() != parent) tools::pskill(Sys.getpid(), tools::SIGKILL)
      meta_em(studies)
    }
    for (k in list(c(3, 4, 4, 4), c(4, 4, 4, 3))) {
      with_plan(plan, expect_error(
        suppressWarnings(compare_estimators(data.frame(k = k), list(fatal = fatal), runs = 2)),
        "no result. Restart the workers",
        class = "metaem_worker_failed"
      ))
    }
  })
}

test_that("a dead worker stops meta_many() and meta_boot(), and the advice cures it", {
  for (job in jobs[c("many", "boot")]) {
    with_plan("multisession", {
      worker <- future::value(future::future(Sys.getpid()))
      stopifnot(worker != Sys.getpid())
      tools::pskill(worker, tools::SIGKILL)
      # If future starts another worker instead of failing, the result must still be whole.
      found <- tryCatch(with_seed(1, job()), metaem_worker_failed = function(error) {
        future::plan("sequential")
        future::plan("multisession", workers = 2)
        with_seed(1, job())
      })
    })
    expect_identical(found, with_seed(1, job()))
  }
})

test_that("a user's function finds the workspace and attached packages on a worker", {
  workspace <- list(
    metaem_test_shift = 2,
    metaem_test_helper = function(studies) coef(meta_em(studies)) + metaem_test_shift,
    metaem_test_estimator = function(studies) data.frame(estimate = metaem_test_helper(studies))
  )
  workspace[-1] <- lapply(workspace[-1], `environment<-`, globalenv())
  list2env(workspace, globalenv())
  on.exit(rm(list = names(workspace), envir = globalenv()))
  run <- \() compare_estimators(data.frame(k = 5), list(a = workspace[[3]]), runs = 8, seed = 1)
  expected <- run()
  expect_equal(expected$failed, 0)
  expect_identical(with_plan("multisession", run()), expected)
})

test_that("an error in a design keeps its class on a worker", {
  with_plan(plans[length(plans)], expect_error(
    compare_estimators(data.frame(k = 3), n1 = \(k) 1, runs = 2), "`n1` must return",
    class = "metaem_bad_argument"
  ))
})

test_that("a fork that is asked for threads returns, after its parent has used them", {
  skip_if_not(future::supportsMulticore())
  forked <- function() {
    fit <- meta_em(open_attitude)
    effects <- matrix(sin(1:6000), 600)
    run <- function(...) {
      set.seed(1)
      list(
        meta_boot(fit, 500, threads = 2)$replicates,
        meta_many(d = effects, n1 = 10, n2 = 10, threads = 2)
      )
    }
    found <- list(here = run())
    found$mclapply <- parallel::mclapply(1:2, run, mc.cores = 2)[[2L]]
    future::plan("multicore", workers = 2)
    c(found, list(multicore = run()))
  }
  found <- in_new_process(forked, seconds = 120)
  expect_identical(found$mclapply, found$here)
  expect_identical(found$multicore, found$here)
})
