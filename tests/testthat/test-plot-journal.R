skip_if_not_installed("ggplot2", "3.4.0")

trials <- plot_trials()
counts <- data.frame(
  study = c("Ames", "Bell", "Chen", "Diaz", "Eze", "Faure"), site = rep(c("a", "b"), each = 3L),
  events1 = c(4, 6, 3, 62, 33, 18), n1 = c(123, 306, 231, 1359, 506, 154),
  events2 = c(11, 29, 11, 248, 27, 37), n2 = c(139, 303, 220, 1286, 580, 145)
)
risks <- meta_em(binary(events1, n1, events2, n2, measure = "RR") ~ 1, counts, test = "z")

test_that("each group's counts stand under its name, with totals beside the diamonds", {
  skip_on_cran()
  cells <- table_cells(plot(risks, by = "site", arms = c("Vaccine", "Placebo")), 9, 7)
  expect_identical(line_of(cells, "Bell")[2:5], c("6", "306", "29", "303"))
  expect_identical(line_of(cells, "Subgroup")[2:5], c("13", "660", "51", "662"))
  expect_identical(line_of(cells, "Random effects")[2:5], c("126", "2679", "363", "2673"))
  expect_identical(line_of(cells, "Study")[2:6], c("Events", "Total", "Events", "Total", "RR"))
  span <- cells[cells$text == "Placebo", ]
  expect_true(span$left > cells$right[cells$text == "306"])
  expect_true(span$right <= cells$right[cells$text == "303"] + 1e-6)
  expect_false("306" %in% table_cells(plot(risks, arms = FALSE))$text)
})

test_that("totals leave out unused studies, and never count a participant twice", {
  skip_on_cran()
  counts$events1[[1L]] <- NA
  fit <- suppressWarnings(update(risks, data = counts))
  expect_identical(line_of(table_cells(plot(fit)), "Random effects")[2:3], c("122", "2556"))
  counts$study[[3L]] <- "Bell"
  fit <- suppressWarnings(update(risks, data = counts))
  expect_length(line_of(table_cells(plot(fit)), "Random effects"), 3L)
})

test_that("a trial with no events has no ratio but counts, and exact fits add nothing to a zero", {
  skip_on_cran()
  counts$events1[1:2] <- counts$events2[[1L]] <- 0
  tables <- binary(events1, n1, events2, n2, double_zero = "drop") ~ 1
  for (likelihood in c("normal", "exact")) {
    fit <- suppressMessages(meta_em(tables, counts, likelihood = likelihood))
    cells <- table_cells(plot(fit))
    expect_identical(line_of(cells, "Ames")[-(1:5)], c("not estimable", "left out"))
    expect_identical(line_of(cells, "Random effects")[[3L]], "2679")
    expect_equal(nrow(plot(fit, "funnel")$data), 5)
  }
  fisher <- fisher.test(matrix(c(0, 29, 306, 274), 2L))
  expect_equal(plot(fit)$data$upper[[2L]], fisher$conf.int[[2L]], tolerance = 1e-2)
  expect_identical(line_of(cells, "Bell")[[6L]], "0.00")
})

test_that("means and SDs are shown as reported, and sizes are not shown twice", {
  skip_on_cran()
  means <- data.frame(
    study = c("Ames", "Bell"), m1 = c(12.25, 9), sd1 = c(3.1, 2), n1 = c(20, 35),
    m2 = c(10, 7.5), sd2 = c(2.8, 2.4), n2 = c(22, 33)
  )
  fit <- meta_em(continuous(m1, sd1, n1, m2, sd2, n2) ~ 1, means)
  cells <- table_cells(plot(fit), 9, 4)
  expect_identical(line_of(cells, "Ames")[2:7], c("12.25", "3.1", "20", "10.0", "2.8", "22"))
  expect_identical(line_of(cells, "Random effects")[2:3], c("55", "55"))
  cells <- table_cells(plot(meta_em(means)), 9, 4)
  expect_identical(line_of(cells, "Study")[2:8], c(rep(c("Mean", "SD", "Total"), 2L), "g"))
  cells <- table_cells(plot(meta_em(open_attitude), columns = c(Open = "n1", Other = "n2")))
  expect_identical(line_of(cells, "Study"), c("Study", "Open", "Other", "g", "95% CI", "Weight"))
})

test_that("the heterogeneity and the tests are metafor's", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  effects <- metafor::escalc("RR", ai = events1, n1i = n1, ci = events2, n2i = n2, data = counts)
  peer <- metafor::rma(yi, vi, data = effects, control = list(threshold = 1e-10))
  parts <- lapply(split(effects, ~site), function(part) metafor::rma(yi, vi, data = part))
  between <- metafor::rma(sapply(parts, coef), sapply(parts, vcov), method = "EE")
  lines <- c(
    with(peer, sprintf(
      "Heterogeneity: tau2 = %.3f (log scale), I2 = %.0f%%, Q = %.2f, df = 5, p < 0.0001",
      tau2, I2, QE
    )),
    with(peer, sprintf("Test of overall effect: z = %.2f, p = %.4f", zval, pval)),
    with(parts$b, sprintf("Test of effect: z = %.2f, p = %.4f", zval, pval)),
    with(between, sprintf("Test of subgroup differences: chi2 = %.2f, df = 1, p = %.4f", QE, QEp))
  )
  expect_identical(setdiff(lines, table_cells(plot(risks, by = "site"))$text), character())
  peer <- metafor::rma(yi, vi, mods = ~dose, data = trials, test = "knha")
  line <- with(peer, sprintf("Test of moderators: F = %.2f, df = 1 and 6, p = %.4f", QM, QMp))
  expect_true(line %in% table_cells(plot(meta_em(es(yi, vi) ~ dose, trials)))$text)
  expect_false(any(grepl("Test|Hetero", table_cells(plot(risks, tests = FALSE))$text)))
})

test_that("the subgroups are those of subgroups(), flags included", {
  skip_on_cran()
  trials$site[[1L]] <- "c"
  fit <- meta_em(es(yi, vi) ~ 1, trials)
  for (tau2 in c("separate", "common")) {
    table <- subgroups(fit, site, tau2, level = 0.9)
    plot <- plot(table)
    expect_equal(diamonds(plot)[1:3, ], numbers_of(table$groups, c("estimate", "lower", "upper")))
    expect_equal(tail(plot$data$p_value, 1L), table$test$p_value)
    expect_equal(sum(plot$data$kind == "prediction"), 1 + sum(!is.na(table$groups$pi_lower)))
    expect_equal(sum(plot$data$kind == "note"), sum(!is.na(table$groups$flag)))
    expect_identical(plot(fit, by = "site", tau2 = tau2, level = 0.9)$data, plot$data)
  }
  modelled <- plot(update(fit, ~site), level = 0.9)
  expect_equal(diamonds(modelled)[1:3, ], diamonds(plot)[1:3, ], tolerance = 1e-6)
  expect_equal(tail(modelled$data$p_value, 1L), generics::glance(update(fit, ~site))$p.value)
  expect_refusal(plot(table, by = "dose"), "bad_argument", "`by`")
})

test_that("the Favours labels stand on either side of no effect", {
  skip_on_cran()
  cells <- table_cells(plot(risks, favours = c("{vaccine} 5%", "Favors placebo")))
  sides <- cells[match(c("Favours {vaccine} 5%", "Favors placebo", "1"), cells$text), ]
  expect_lt(sides$right[[1L]], sides$left[[2L]])
  zoomed <- table_cells(plot(risks, favours = c("a", "b"), xlim = c(0.5, 2)))
  panel <- c(zoomed$right[zoomed$text == "2673"], zoomed$left[zoomed$text == "RR"])
  gap <- c(zoomed$right[zoomed$text == "Favours a"], zoomed$left[zoomed$text == "Favours b"])
  expect_lt(abs(mean(gap) - mean(panel)), 0.15)
  expect_refusal(plot(risks, favours = "vaccine"), "bad_argument", "`favours`")
})

test_that("risk of bias gets a symbol for each judgement, and a key", {
  skip_on_cran()
  counts$blinding <- c("Low risk", "some concerns", "HIGH", NA, "+", "Unclear risk of bias")
  counts$overall <- factor(c("low", "high", "critical", "NI", "serious", "moderate"))
  fit <- update(risks, data = counts)
  cells <- table_cells(plot(fit, bias = c("Blinding of assessors" = "blinding", "overall")), 10, 5)
  symbols <- lapply(counts$study, function(study) line_of(cells, study)[-(1:8)])
  expect_identical(vapply(symbols, paste, "", collapse = ""), c("++", "?-", "-!", "o", "+-", "??"))
  expect_true("A: Blinding of assessors; B: overall" %in% cells$text)
  expect_clear_text(cells, 10, 5)
  expect_refusal(plot(fit, bias = "site"), "bad_value", "`site`", "Ames")
})

test_that("correlations and proportions are drawn on their own scale", {
  skip_on_cran()
  studies <- data.frame(r = c(0.1, 0.5, 0.8), events = c(0, 7, 20), n = c(20, 40, 20), x = 1:3)
  fit <- meta_em(pearson(r, n) ~ 1, studies, model = "common")
  expected <- wls_by_hand(atanh(studies$r), 1 / (studies$n - 3))
  expect_equal(diamonds(plot(fit)), tanh(expected))
  expect_equal(plot(fit)$data$estimate[1:3], studies$r)
  funnel <- plot(fit, "funnel")
  expect_equal(funnel$data$estimate, studies$r)
  expect_equal(built_layers(funnel, "GeomPoint")[[1L]]$x, atanh(studies$r))
  expect_equal(sort(built_layers(plot(update(fit, ~x), "bubble"), "GeomPoint")[[1L]]$y), studies$r)

  fit <- suppressMessages(meta_em(proportion(events, n) ~ 1, studies))
  plot <- plot(fit)
  exact <- mapply(function(x, n) binom.test(x, n)$conf.int, studies$events, studies$n)
  expect_equal(numbers_of(plot$data[1:3, ], c("lower", "upper")), t(exact))
  expect_equal(plot$data$estimate[1:4], c(0, 7 / 40, 1, plogis(coef(fit)[[1L]])))
  expect_false("test" %in% plot$data$kind)
  expect_length(built_layers(plot(fit, "funnel"), "GeomPolygon"), 0L)
  expect_refusal(plot(fit, favours = c("a", "b")), "bad_argument", "`favours`")
})

test_that("at its natural size the text is full-sized and clear", {
  skip_on_cran()
  set.seed(1)
  for (k in c(3, 30)) {
    studies <- transform(counts[sample(6, k, TRUE), ], study = paste("Jagger", seq_len(k)))
    studies$site <- rep_len(c("a", "b"), k)
    plot <- plot(update(risks, data = studies), by = "site", favours = c("vaccine", "placebo")) +
      ggplot2::labs(title = "A title")
    size <- forest_size(plot)
    cells <- table_cells(plot, size[["width"]], size[["height"]])
    expect_equal(unique(cells$size), 8.8)
    expect_clear_text(cells, size[["width"]], size[["height"]])
  }
})

test_that("pages share out the rows, and keep headings and diamonds with their studies", {
  skip_on_cran()
  studies <- data.frame(study = paste("S", 1:45), yi = sin(1:45), vi = 0.1, site = gl(9, 5))
  plot <- plot(meta_em(es(yi, vi) ~ 1, studies), by = "site", tests = FALSE)
  full <- full_sized_forest(plot)
  pages <- forest_pages(full, on_device(forest_extent(full)), 4)
  labels <- lapply(pages, function(page) {
    expect_lte(page$height, 4)
    cells <- table_cells(page$plot, 7, page$height)
    expect_true("Study" %in% cells$text)
    cells$text <- sub("^Site: ", "", cells$text)
    cells <- cells[cells$left < 0.2 & cells$text %in% plot$data$label, ]
    cells$text[order(-cells$top)]
  })
  expect_identical(unlist(labels), plot$data$label)
  expect_false(any(vapply(labels, tail, "", 1L) %in% studies$site))
  expect_false(any(vapply(labels, head, "", 1L) %in% c("Subgroup", "Prediction interval")))

  path <- file.path(tempdir(), "100%d.pdf")
  on.exit(unlink(path))
  expect_equal(save_forest(plot, path, page_height = 4)[["pages"]], length(pages))
  written <- grepRaw("/Type /Page ", readBin(path, "raw", file.size(path)), all = TRUE)
  expect_length(written, length(pages))
})

test_that("a PNG has the natural size at its resolution, and the user's device stays current", {
  skip_on_cran()
  skip_if_not(capabilities("png"))
  path <- tempfile(fileext = ".PNG")
  on.exit(unlink(path))
  on_device({
    devices <- c(dev.cur(), dev.list())
    size <- save_forest(risks, path, dpi = 100)
    expect_identical(c(dev.cur(), dev.list()), devices)
  })
  pixels <- readBin(path, "integer", 6L, endian = "big")[5:6]
  expect_lte(max(abs(pixels - 100 * size[1:2])), 1)
})

test_that("what cannot be saved is refused by name", {
  path <- tempfile(fileext = ".pdf")
  expect_refusal(save_forest(plot(risks, "funnel"), path), "bad_argument", "`x`", "ggsave")
  expect_refusal(save_forest(risks), "bad_argument", "`file`")
  expect_refusal(save_forest(risks, "forest.doc"), "bad_argument", "`file`")
  expect_refusal(save_forest(risks, file.path(path, "a.pdf")), "bad_argument", "`file`")
  expect_refusal(save_forest(risks, path, page_height = 1), "bad_argument", "`page_height`")
  expect_refusal(save_forest(risks, paste0(path, ".png"), dpi = 1e5), "bad_argument", "`dpi`")
  expect_false(file.exists(path))
})

test_that("labels outside Latin-1 are measured in the font that draws them", {
  skip_on_cran()
  skip_if_not(capabilities("cairo") && Sys.info()[["sysname"]] == "Linux")
  counts$study[[1L]] <- strrep("\u0416", 30L)
  plot <- plot(update(risks, data = counts))
  path <- tempfile(fileext = ".pdf")
  on.exit(unlink(path))
  expect_equal(expect_silent(forest_size(plot)), save_forest(plot, path)[1:2])
})

test_that("each plot names its model, and the scale of what is not a ratio", {
  skip_on_cran()
  counts$dose <- c(1, 3, 2, 6, 4, 5)
  fit <- update(risks, ~dose, data = counts)
  for (type in c("forest", "funnel", "bubble", "orchard", "profile")) {
    expect_match(plot(fit, type)$labels$caption, "^Random-effects .*REML")
  }
  expect_match(plot(fit, "profile")$labels$caption, "log risk ratio scale")
  expect_match(plot(leave_one_out(risks))$labels$caption, "log risk ratio scale")
  mantel <- meta_classic(binary(events1, n1, events2, n2) ~ 1, counts, method = "mh")
  expect_match(plot(mantel)$labels$caption, "^Common-effect .*Mantel-Haenszel")
})

test_that("every page has its number and the key, and names the subgroup that it continues", {
  skip_on_cran()
  studies <- data.frame(yi = sin(1:30), vi = 0.1, site = rep(c("a", "b"), c(25, 5)), rob = "low")
  full <- full_sized_forest(plot(meta_em(es(yi, vi) ~ 1, studies), by = "site", bias = "rob"))
  pages <- forest_pages(full, on_device(forest_extent(full)), 6)
  for (page in seq_along(pages)) {
    cells <- table_cells(pages[[page]]$plot, 8, pages[[page]]$height)
    first <- which(1:30 %in% cells$text)[[1L]]
    continued <- if (!first %in% c(1, 26)) paste(", continuing Site:", studies$site[[first]])
    number <- paste0("Page ", page, " of ", length(pages), continued)
    expect_identical(setdiff(c(number, "Risk of bias: (+) low"), cells$text), character())
    expect_equal(unique(cells$size), 8.8)
  }
  expect_gt(length(pages), 1L)
})

test_that("the caption names the studies whose means run against their effect", {
  means <- data.frame(m1 = c(12, 8, 9), sd1 = 3, n1 = 30, m2 = 10, sd2 = 3, n2 = 30)
  caption <- function(...) plot(meta_em(cbind(means, ...)))$labels$caption
  expect_match(gsub("\n", " ", caption(direction = c(1, -1, 1))), "reversed for study 2.")
  expect_false(grepl("reversed", caption(year = 1:3), fixed = TRUE))
})

test_that("the test of differences does not depend on how the groups are coded", {
  skip_if_not_installed("metafor")
  effects <- risks$response[c("yi", "vi")]
  peer <- metafor::rma(effects$yi, effects$vi, mods = ~ counts$site, method = "EE")
  for (coding in list(~site, ~ 0 + site)) {
    rows <- plot(update(risks, coding, model = "common"))$data
    expect_near(rows$statistic[rows$label %in% "Test of subgroup differences"], peer$QM)
  }
})

test_that("the caption keeps the cautions of the printout", {
  skip_on_cran()
  caption <- function(...) gsub("\\s+", " ", plot(...)$labels$caption)
  alike <- data.frame(yi = c(0.5, 0.51, 0.49, 0.5), vi = 0.1)
  scaled <- suppressMessages(meta_em(alike, test = "knha"))
  expect_match(caption(scaled), "narrower than a common-effect")
  expect_no_match(caption(meta_em(alike, test = "z")), "narrower")
  rows <- nested_rows(1)
  number <- match(rows$study, unique(rows$study))
  rows$kind <- replace(c("a", "b")[1L + number %% 2L], number == 1L, "lone")
  expect_match(caption(meta_em(rows, ~ (1 | study)), by = "kind"), "leaves out \"lone\"")
})
