# Times the package beside its peers, in one run. Use a machine that is otherwise idle.
# Usage: Rscript bench/speed.R
library(metaem)
peers <- new.env()
source("bench/peers.R", local = peers)
source("bench/current.R", local = peers)
source("bench/race.R", local = peers)
race <- peers$race
metafor_version <- peers$current_version("metafor")
set.seed(1)

draw_d <- function(theta, n) {
  stats::rt(length(theta), 2 * n - 2, theta * sqrt(n / 2)) / sqrt(n / 2)
}

draw_studies <- function(k) {
  n <- sample(10:100, k, replace = TRUE)
  data.frame(d = draw_d(stats::rnorm(k, 0.4, 0.3), n), n1 = n, n2 = n)
}

with_normal_form <- function(studies) {
  metafor::escalc("SMD", di = studies$d, n1i = studies$n1, n2i = studies$n2)
}

one_fit <- function(k, target, rounds) {
  studies <- draw_studies(k)
  normal <- with_normal_form(studies)
  race(
    paste("meta_em(), k =", k), "metafor::rma()", target,
    function() meta_em(studies), function() metafor::rma(normal$yi, normal$vi), rounds
  )
}

missing_moderators <- function() {
  studies <- as.data.frame(metadat::dat.bangertdrowns2004)
  model <- peers$openmx_model(studies, c("length", "minutes", "grade"))
  ours <- function() meta_em(es(yi, vi) ~ length + minutes + grade, studies, reml = FALSE)
  other <- function() OpenMx::mxRun(model, silent = TRUE)
  slopes <- stats::coef(other())[c("b0", "b_length", "b_minutes", "b_grade")]
  stopifnot(max(abs(slopes - stats::coef(ours()))) < 1e-4)
  race("meta_em(), k = 48, 3 moderators with gaps", "OpenMx::mxRun()", ">= 50", ours, other)
}

bootstrap <- function() {
  studies <- draw_studies(40)
  normal <- with_normal_form(studies)
  fit <- meta_em(studies)
  refit <- function() {
    rows <- sample(40, replace = TRUE)
    try(metafor::rma(normal$yi[rows], normal$vi[rows]), silent = TRUE)
  }
  race(
    "meta_boot(), k = 40, 2,000 replicates", "a loop over metafor::rma()", ">= 300",
    function() meta_boot(fit, 2000), refit,
    scale = 2000
  )
}

sizes <- c(5, 6, 8, 8, 10, 12, 15, 20, 25, 40)

# Each outcome has its own mean, and a tau of 0, 0.2 or 0.5.
draw_outcomes <- function(outcomes, n = sizes) {
  tau <- sample(c(0, 0.2, 0.5), outcomes, replace = TRUE)
  theta <- stats::rnorm(outcomes * length(n), stats::rnorm(outcomes, 0, 0.5), tau)
  matrix(draw_d(theta, rep(n, each = outcomes)), outcomes)
}

many <- function(d, n = sizes, threads = 1, ...) {
  force(d)
  options <- list(...)
  function() do.call(meta_many, c(list(d = d, n1 = n, n2 = n, threads = threads), options))
}

many_outcomes <- function() {
  d <- draw_outcomes(20000)
  normal <- lapply(1:200, function(i) with_normal_form(list(d = d[i, ], n1 = sizes, n2 = sizes)))
  loop <- function() for (row in normal) try(metafor::rma(row$yi, row$vi), silent = TRUE)
  on_normal <- many(d, likelihood = "normal")
  in_r <- function() peers$reml_by_row(d, sizes, sizes)
  stopifnot(mean(abs(on_normal()$se - in_r()$se) < 1e-6) > 0.999)
  work <- "meta_many(), 20,000 by 10, "
  rbind(
    race(
      paste0(work, "2 threads"), "a loop over metafor::rma()", ">= 1000",
      many(d, threads = 2), loop, 5, 100
    ),
    race(paste0(work, "normal"), "REML vectorised in R", ">= 5", on_normal, in_r),
    race(paste0(work, "normal"), "the exact likelihood", "<= 4", on_normal, many(d)),
    race(paste0(work, "2 threads"), "1 thread", ">= 1.7", many(d, threads = 2), many(d))
  )
}

density <- function(label, df, target = ">= 5") {
  ncp <- stats::rnorm(1e5, 0, 2)
  x <- stats::rt(1e5, df, ncp)
  race(
    paste("dnct(), 100,000 values,", label), "dt()", target,
    function() dnct(x, df, ncp, log = TRUE),
    function() suppressWarnings(stats::dt(x, df, ncp, log = TRUE)), 7
  )
}

scaling <- function() {
  fit <- meta_em(draw_studies(40))
  single <- function(studies) {
    force(studies)
    function() meta_em(studies)
  }
  tenfold <- function(work, small, large) race(work, "ten times as many", "<= 12", small, large, 7)
  rbind(
    tenfold("meta_many(), 20,000 outcomes", many(draw_outcomes(2e4)), many(draw_outcomes(2e5))),
    tenfold(
      "meta_many(), 10 studies",
      many(draw_outcomes(2e4)), many(draw_outcomes(2e4, rep(sizes, 10)), rep(sizes, 10))
    ),
    tenfold("meta_em(), 10,000 studies", single(draw_studies(1e4)), single(draw_studies(1e5))),
    tenfold("meta_em(), 100,000 studies", single(draw_studies(1e5)), single(draw_studies(1e6))),
    tenfold(
      "meta_boot(), 2,000 replicates",
      function() meta_boot(fit, 2000), function() meta_boot(fit, 20000)
    )
  )
}

results <- rbind(
  one_fit(40, ">= 10", 15), missing_moderators(), bootstrap(), many_outcomes(),
  density("df 4 to 200", sample(4:200, 1e5, replace = TRUE)),
  density("df = 12.3", 12.3), density("df = 5,000", 5000),
  density("each with its own fractional df", stats::runif(1e5, 4, 200)),
  scaling(), one_fit(2000, ">= 1000", 1)
)
utils::write.csv(results, "vignettes/results/speed.csv", row.names = FALSE)

cpu <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
cpu <- grep("model name", cpu, value = TRUE)
write.dcf(list(
  Processor = paste0(sub(".*: ", "", cpu[1]), ", ", parallel::detectCores(), " cores"),
  System = utils::osVersion, R = format(getRversion()),
  BLAS = basename(extSoftVersion()[["BLAS"]]),
  metafor = metafor_version, OpenMx = format(utils::packageVersion("OpenMx"))
), "vignettes/results/machine.dcf")
