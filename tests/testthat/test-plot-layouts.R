skip_if_not_installed("ggplot2")

trials <- plot_trials()
random <- meta_em(es(yi, vi) ~ 1, trials, test = "z")
counts <- data.frame(
  study = c("Ames", "Bell", "Chen", "Diaz"), site = c("a", "a", "b", "b"),
  died_aspirin = c(10, 24, 15, 40), n_aspirin = c(100, 120, 90, 200),
  died_placebo = c(20, 22, 35, 41), n_placebo = c(100, 110, 95, 210)
)
risks <- meta_classic(
  binary(died_aspirin, n_aspirin, died_placebo, n_placebo, measure = "RR") ~ 1, counts,
  method = "mh", model = "random"
)

test_that("layouts rearrange the table, and change no number", {
  skip_on_cran()
  # Ames has a risk ratio of 0.5, whose log has the variance 1/10 + 1/20 - 2/100.
  limits <- sprintf("%.2f", 0.5 * exp(c(-1, 1) * qnorm(0.975) * sqrt(0.13)))
  weight <- sprintf("%.1f", weights(risks)[[1L]])
  lines <- list(
    revman = c(
      "Ames", "10", "100", "20", "100", paste0(weight, "%"), paste0("0.50 [", toString(limits), "]")
    ),
    jama = c("Ames", "10/100", "20/100", paste0("0.50 (", limits[1], "-", limits[2], ")"), weight)
  )
  words <- list(
    revman = c("M-H, Random, 95% CI", "Subtotal (95% CI)", "Total (95% CI)", "Favours aspirin"),
    jama = c("Source", "Events/total", "Overall", "Favors aspirin")
  )
  for (layout in names(lines)) {
    plot <- plot(risks, layout = layout, by = "site", favours = c("aspirin", "placebo"))
    expect_identical(plot$data, plot(risks, by = "site")$data)
    cells <- table_cells(plot, 9, 7)
    expect_identical(line_of(cells, "Ames"), lines[[layout]])
    expect_identical(setdiff(c(words[[layout]], "Aspirin", "Site: a"), cells$text), character())
    expect_clear_text(cells, 9, 7)
  }
  expect_match(plot(random, layout = "jama")$facet$table$left[[2L]]$text[[1L]], "-0.29 to 0.49")
  expect_error(plot(random, layout = "bmj"), class = "metaem_bad_argument")
})

test_that("both models' diamonds and weights stand together", {
  skip_on_cran()
  plot <- plot(random, overall = "both", by = "site")
  pooled <- function(part, tau2 = 0) drop(wls_by_hand(part$yi, part$vi + tau2))
  parts <- c(unname(split(trials, trials$site)), list(trials))
  expect_equal(diamonds(plot)[c(1, 3, 5), ], t(sapply(parts, pooled)))
  expect_equal(diamonds(plot)[6L, ], pooled(trials, random$tau2))
  studies <- plot$data[plot$data$kind == "value", ]
  expect_equal(studies$common_weight, 100 * proportions(1 / trials$vi)[studies$study])
  expect_equal(studies$weight, 100 * proportions(1 / (trials$vi + random$tau2))[studies$study])
  expect_clear_text(table_cells(plot, 9, 9), 9, 9)

  size <- counts$n_aspirin + counts$n_placebo
  mantel <- sum(counts$died_aspirin * counts$n_placebo / size) /
    sum(counts$died_placebo * counts$n_aspirin / size)
  expect_equal(10^diamonds(plot(risks, overall = "both"))[1L, 1L], mantel)
  for (fit in list(update(random, model = "common"), update(random, ~dose), trim_fill(random))) {
    expect_error(plot(fit, overall = "both"), class = "metaem_unsupported")
  }
  expect_error(plot(random, overall = NA), class = "metaem_bad_argument")
})

test_that("without an overall result, subgroups keep their own totals and their test", {
  skip_on_cran()
  bare <- plot(random, overall = FALSE)
  expect_identical(bare$data$kind, rep("value", 8L))
  expect_null(bare$labels$caption)
  plot <- plot(risks, overall = FALSE, by = "site")
  expect_identical(diamonds(plot), diamonds(plot(risks, by = "site"))[1:2, ])
  cells <- table_cells(plot)
  expect_identical(line_of(cells, "Subgroup", 2L)[2:5], c("55", "290", "76", "305"))
  expect_identical(sum(grepl("subgroup differences|overall|Weight", cells$text)), 1L)
})

test_that("headings name their variable, however it is given", {
  skip_on_cran()
  heading <- function(...) plot(...)$facet$table$left[[1L]]$text[[1L]]
  named <- with_labels(random, variables = c(site = "trial centre"))
  expect_identical(heading(named, by = "site"), "Trial centre: a")
  expect_identical(heading(subgroups(named, site)), "Trial centre: a")
  expect_identical(heading(update(named, ~site)), "Trial centre: a")
  expect_identical(heading(random, by = trials$site), "Site: a")
  expect_identical(heading(random, by = rep(c("x", "y"), 4L)), "x")
  expect_identical(plot(named, "orchard", by = "site")$labels$y, "Trial centre")
})

test_that("arms have the sheet's names, and follow the formula when it swaps them", {
  expect_identical(plotted_arm_names(risks), c("Aspirin", "Placebo"))
  expect_identical(plotted_arm_names(with_labels(risks, arms = c("a", "b"))), c("A", "B"))
  sheet <- read_studies(system.file("extdata", "bcg-trials.csv", package = "metaem"), quiet = TRUE)
  expect_identical(plotted_arm_names(meta_em(sheet)), c("Treatment", "Control"))
  expect_null(plotted_arm_names(meta_em(binary(events2, n2, events1, n1) ~ 1, sheet)))
  arms <- data.frame(
    trial = rep(1:3, each = 2), drug = c("zinc", "sham"), n = 60, events = c(9, 14, 11, 15, 8, 20)
  )
  paired <- meta_em(pair_arms(arms, trial, drug, control = "sham"))
  expect_identical(plotted_arm_names(paired), c("Zinc", "Sham"))
  named <- function(...) header_arms(lapply(list(...), function(arm) paste(c("Mean", "N"), arm)))
  expect_identical(named("low dose", "high dose"), c("low dose", "high dose"))
  expect_identical(named("e", "c"), c("Experimental", "Control"))
  expect_null(named("1", "2"))
  expect_null(named("a", "b"))
})

test_that("an EPS file has the plot's size as its bounding box", {
  skip_on_cran()
  file <- tempfile(fileext = ".eps")
  size <- save_forest(random, file)
  lines <- readLines(file, 30L)
  expect_match(lines[[1L]], "EPSF")
  box <- scan(text = sub(".*:", "", grep("^%%BoundingBox", lines, value = TRUE)), quiet = TRUE)
  expect_lt(max(abs(box[3:4] - 72 * size[1:2])), 2)
})

test_that("the influence and Baujat plots draw what metafor computes", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  trials$yi[[4L]] <- 3
  for (formula in list(~1, ~dose)) {
    fit <- meta_em(update(formula, es(yi, vi) ~ .), trials, test = "z")
    peer <- metafor::rma(yi, vi, mods = formula, data = trials, control = list(threshold = 1e-10))
    expected <- influence(peer)$inf
    drawn <- plot(fit, "influence")$data
    expect_equal(
      drawn$value, with(expected, c(rstudent, cook.d, hat, tau2.del)), tolerance = 1e-4
    )
    expect_identical(drawn$label[1:8][drawn$beyond[1:8]], "Diaz")
    expect_equal(
      numbers_of(plot(fit, "baujat")$data, c("heterogeneity", "influence")),
      numbers_of(on_device(metafor::baujat(peer)), c("x", "y")), tolerance = 1e-4
    )
  }
})

test_that("influence skips studies that were left out, and goes by cluster", {
  skip_on_cran()
  trials$yi[[2L]] <- NA
  fit <- suppressWarnings(suppressMessages(meta_em(es(yi, vi) ~ 1, trials)))
  whole <- meta_em(es(yi, vi) ~ 1, trials[-2L, ])
  expect_equal(plot(fit, "influence")$data, plot(whole, "influence")$data)
  expect_equal(plot(fit, "baujat")$data[-1L], plot(whole, "baujat")$data[-1L])
  nested <- meta_em(nested_rows(1), ~ (1 | study))
  drawn <- plot(nested, "influence")$data
  cook <- drawn[drawn$measure == "Cook's\ndistance", ]
  expect_equal(stats::setNames(cook$value, cook$label), cooks.distance(nested))
  expect_equal(sum(drawn$value[drawn$measure == "Leverage"]), 1)
  expect_error(plot(nested, "baujat"), class = "metaem_unsupported")
})

test_that("the bubble plot has a prediction band where a prediction is shown", {
  skip_on_cran()
  fit <- update(random, ~ I(-dose^2))
  bands <- function(...) built_layers(plot(...), "GeomRibbon")
  band <- bands(fit, "bubble")[[1L]]
  line <- wls_by_hand(trials$yi, trials$vi + fit$tau2, cbind(1, -trials$dose^2), cbind(1, band$x))
  margin <- sqrt((line[, 3L] - line[, 1L])^2 + qnorm(0.975)^2 * fit$tau2)
  expect_gt(fit$tau2, 0.01)
  expect_equal(numbers_of(band, c("ymin", "ymax")), line[, 1L] + outer(margin, c(-1, 1)))
  expect_length(bands(fit, "bubble", prediction = FALSE), 1L)
  expect_length(bands(update(fit, subset = 1:4), "bubble"), 1L)
  expect_length(bands(update(fit, model = "common"), "bubble"), 1L)
})

test_that("with a prior too, influence is drawn beside the right study", {
  skip_on_cran()
  prior <- prior_tau("half_normal", scale = 0.5)
  whole <- meta_em(es(yi, vi) ~ 1, trials[-2L, ], prior = prior)
  trials$yi[[2L]] <- NA
  fit <- suppressWarnings(suppressMessages(meta_em(es(yi, vi) ~ 1, trials, prior = prior)))
  drawn <- plot(fit, "influence")$data
  cook <- drawn[drawn$measure == "Cook's\ndistance", ]
  expect_equal(stats::setNames(cook$value, cook$label), cooks.distance(whole))
})
