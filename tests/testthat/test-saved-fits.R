fixtures <- list.files(test_path("fixtures"), "^fits-format-", full.names = TRUE)

test_that("fits saved in every format give the numbers that they gave then", {
  expect_length(fixtures, fit_format_version)
  for (saved in lapply(fixtures, readRDS)) {
    expect_equal(lapply(saved$fits, saved_numbers), saved$numbers, tolerance = 1e-6)
  }
})

test_that("they print, predict, plot and bootstrap in a new process, without their data", {
  skip_unless_installed()
  skip_if_not_installed("ggplot2")
  use <- function(path) {
    lapply(readRDS(path)$fits, function(fit) {
      results <- list(utils::capture.output(print(fit)))
      if (inherits(fit, "metaem_fit")) {
        set.seed(1)
        type <- if (fit$test == "robust") "case" else "parametric"
        boot <- suppressWarnings(meta_boot(fit, B = 20, type = type))
        results <- c(results, list(summary(fit), predict(fit), boot$replicates, plot(fit)$data))
        print(plot(fit))
      }
      results
    })
  }
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  for (path in normalizePath(fixtures)) expect_equal(in_new_process(use, path), use(path))
})

test_that("a term's function is found where its package is not attached", {
  skip_unless_installed()
  formula <- ~ ns(n1, 2)
  environment(formula) <- globalenv()
  if (!"package:splines" %in% search()) {
    attachNamespace("splines")
    on.exit(detach("package:splines"))
  }
  fit <- meta_em(open_self_concept, formula)
  expect_equal(in_new_process(\(x) predict(x, open_self_concept), fit), predict(fit))
})

test_that("a format-1 term that takes a summary of the new rows warns", {
  fit <- readRDS(fixtures[[1L]])$fits$classic
  new <- data.frame(n1 = c(20, 40))
  expect_silent(predict(fit, new))
  # As format 1 stored a polynomial in n1 - mean(n1).
  attr(fit$moderators$terms, "predvars")[[2L]][[2L]] <- quote(n1 - mean(n1))
  expect_signal(predict(fit, new), "collective_term", "refit")
})

test_that("a fit in a later format is refused", {
  for (fit in readRDS(fixtures[[1L]])$fits) {
    fit$format_version <- fit_format_version + 1L
    expect_refusal(print(fit), "newer_format", "Update")
  }
})

test_that("with only its Imports, the package fits, and says what else to install", {
  skip_unless_installed()
  skip_if(nzchar(system.file(package = "ggplot2", lib.loc = .Library)), "ggplot2 cannot be hidden")
  library <- tempfile()
  dir.create(library)
  on.exit(unlink(library, recursive = TRUE))
  file.copy(find.package(c("metaem", "cli", "stringi")), library, recursive = TRUE)
  found <- in_new_process(libraries = library, function() {
    path <- system.file("extdata", "creativity.csv", package = "metaem")
    fit <- meta_boot(meta_em(read_studies(path, quiet = TRUE)), B = 20)
    list(coef(fit), tryCatch(plot(fit), metaem_missing_package = conditionMessage))
  })
  expect_near(found[[1L]], 0.25450, 5e-6)
  expect_match(found[[2L]], "install.packages(\"ggplot2\")", fixed = TRUE)
})

test_that("every method gives for a fit of format 1 what it gives for that fit once migrated", {
  skip_if_not_installed("generics")
  methods <- list(
    summary, anova, predict, fitted, residuals, rstandard, rstudent, weights, hatvalues, logLik,
    cooks.distance, df.residual, homogeneity, leave_one_out, cumulative, mean_effect, variances,
    effect_size, funnel_test, generics::tidy, generics::glance, generics::augment, publication_bias,
    write_up, \(fit) coef(trim_fill(fit)), \(fit) confint(fit, c("tau2", "I2")),
    \(fit) vcov(fit, tau2 = "free"), \(fit) simulate(fit, seed = 1),
    \(fit) subgroups(fit, seq_along(fit$labels) %% 2L)$groups
  )
  outcome <- function(method, fit) {
    tryCatch(suppressWarnings(suppressMessages(method(fit))), metaem_error = class)
  }
  for (old in Filter(\(fit) inherits(fit, "metaem_fit"), readRDS(fixtures[[1L]])$fits)) {
    expect_identical(old$format_version, 1L)
    expect_equal(lapply(methods, outcome, old), lapply(methods, outcome, check_fit(old)))
  }
})
