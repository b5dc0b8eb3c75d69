skip_if_not_installed("ggplot2", "3.4.0")

trials <- plot_trials()
common <- meta_em(es(yi, vi) ~ 1, trials, model = "common")

test_that("standardized mean differences get g and the exact interval", {
  studies <- data.frame(d = c(0.8, -0.3, 1.4), n1 = c(5, 20, 9), n2 = c(6, 25, 9))
  plot <- plot(meta_em(studies), level = 0.9)
  expect_s3_class(plot, "ggplot")
  m <- with(studies, sqrt(n1 * n2 / (n1 + n2)))
  df <- studies$n1 + studies$n2 - 2
  lines <- marks_with(plot, "xmin")[[1L]]
  expect_equal(pt(m * studies$d, df, m * lines$xmin), rep(0.95, 3), tolerance = 1e-6)
  expect_equal(pt(m * studies$d, df, m * lines$xmax), rep(0.05, 3), tolerance = 1e-6)
  expect_equal(marks_with(plot, "share")[[1L]]$x, exact_j(df) * studies$d)
  expect_true("90% CI" %in% table_cells(plot)$text)
})

test_that("the squares, the diamond and the table show the weighted mean", {
  plot <- plot(common, columns = c(Dose = "dose"))
  expect_equal(marks_with(plot, "share")[[1L]]$share, min(trials$vi) / trials$vi)
  expect_equal(diamonds(plot), wls_by_hand(trials$yi, trials$vi))
  cells <- table_cells(plot)
  bell <- cells[cells$text == "Bell", ]
  row <- cells[cells$top > bell$bottom & cells$bottom < bell$top, ]
  # 0.9 -+ 1.96 * 0.3, and (1 / 0.09) / 174.86
  expect_identical(row$text[order(row$left)], c("Bell", "16", "0.90", "[0.31, 1.49]", "6.4%"))
  expect_true("Dose" %in% cells$text)
})

test_that("ratios and the prediction interval agree with metafor, on the ratio scale", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  counts <- data.frame(
    events1 = c(4, 6, 3, 62, 33), n1 = c(123, 306, 231, 1359, 506),
    events2 = c(11, 29, 11, 248, 27), n2 = c(139, 303, 220, 1286, 580)
  )
  plot <- plot(meta_em(binary(events1, n1, events2, n2) ~ 1, counts, test = "z"))
  peer <- with(counts, metafor::rma(ai = events1, n1i = n1, ci = events2, n2i = n2, measure = "OR"))
  pooled <- predict(peer, transf = exp)
  expect_equal(10^drop(diamonds(plot)), with(pooled, c(pred, ci.lb, ci.ub)), tolerance = 1e-4)
  bar <- marks_with(plot, "xmin")[[2L]]
  expect_equal(10^c(bar$xmin, bar$xmax), c(pooled$pi.lb, pooled$pi.ub), tolerance = 1e-4)
  expect_true(all(c("OR", "0.39") %in% table_cells(plot)$text)) # odds of 4 to 119 over 11 to 128
  expect_error(plot(meta_em(counts), xlim = c(0, 2)), "above 0", class = "metaem_bad_argument")
})

test_that("rows without a value are drawn as their range", {
  skip_on_cran()
  codes <- c("ns", "positive", "negative", "sig_positive", "sig_negative")
  studies <- data.frame(
    d = c(0.3, 0.6, rep(NA, 5)), n1 = 10, n2 = 15, reported = c(NA, NA, codes), alpha = 0.1
  )
  plot <- plot(meta_em(studies))
  cut <- exact_j(23) * qt(0.95, 23) / sqrt(6)
  bars <- marks_with(plot, "xmin")[[1L]]
  expect_equal(bars$xmin, c(-cut, 0, -Inf, cut, -Inf))
  expect_equal(bars$xmax, c(cut, Inf, 0, Inf, -cut))
  expect_true(all(c("n.s.", "-0.68 to 0.68", "> 0.68", "< -0.68") %in% table_cells(plot)$text))
})

test_that("arrows mark the intervals that leave the axis, also after a zoom", {
  skip_on_cran()
  arrows <- function(plot) {
    marks <- on_device(ggplot2::layer_grob(plot, 4L))[[1L]]$children
    heads <- Filter(function(grob) inherits(grob, "polygon"), marks)
    unname(vapply(heads, function(grob) max(grob$id), 0L))
  }
  margin <- qnorm(0.975) * sqrt(trials$vi)
  leaving <- c(sum(trials$yi - margin < -0.5), sum(trials$yi + margin > 1))
  expect_length(arrows(plot(common)), 0L)
  expect_identical(arrows(plot(common, xlim = c(-0.5, 1))), leaving)
  zoom <- ggplot2::coord_cartesian(xlim = c(-0.5, 1), expand = FALSE)
  expect_identical(arrows(suppressMessages(plot(common) + zoom)), leaving)
  trials$vi[[1L]] <- 400
  expect_identical(arrows(plot(meta_em(es(yi, vi) ~ 1, trials))), c(1L, 1L))
})

test_that("subgroups are pooled on their own, or by the model that has them as its moderator", {
  skip_on_cran()
  expected <- do.call(rbind, lapply(split(trials, trials$site), function(part) {
    wls_by_hand(part$yi, part$vi)
  }))
  plot <- plot(common, by = "site")
  expect_equal(diamonds(plot), rbind(expected, wls_by_hand(trials$yi, trials$vi)))
  expect_identical(plot$data$label[1:6], c("a", "Bell", "Diaz", "Eze", "Holm", "Subgroup"))
  expect_equal(diamonds(plot(update(common, ~site)))[1:2, ], expected)
  expect_false("heading" %in% plot(update(common, ~site), by = FALSE)$data$kind)

  random <- meta_em(es(yi, vi) ~ site, trials[-5L, ], test = "z")
  shared <- with(trials[-5L, ], wls_by_hand(yi[site == "a"], vi[site == "a"] + random$tau2))
  expect_equal(diamonds(plot(random))[1L, ], drop(shared))
})

test_that("subgroups follow a subset, and their gaps get a heading but no diamond", {
  trials$site[[3L]] <- NA
  fit <- meta_em(es(yi, vi) ~ 1, trials, model = "common", subset = -1)
  plot <- plot(fit, by = trials$site)
  expect_identical(tail(plot$data$label, 6L)[1:3], c("Not reported", "Chen", "Common effect"))
  expect_equal(diamonds(plot)[2L, ], drop(wls_by_hand(trials$yi[6:7], trials$vi[6:7])))
  expect_identical(plot(fit, by = trials$site[-1L])$data, plot$data)
})

test_that("a subgroup keeps the selection model, and says when it cannot be fitted", {
  skip_on_cran()
  fixed <- update(common, selection = select_step(weights = c(1, 0.3)))
  alone <- update(fixed, subset = site == "b")
  expect_equal(diamonds(plot(fixed, by = "site"))[2L, ], unname(c(coef(alone), confint(alone))))
  # Every study at site a is significant, so its chance of publication is not identified.
  estimated <- update(common, selection = select_step())
  expect_identical(sum(table_cells(plot(estimated, by = "site"))$text == "not estimable"), 1L)
})

test_that("moderators give each study its fitted mean", {
  plot <- plot(update(common, ~dose), order = "effect")
  line <- fitted(lm(yi ~ dose, trials, weights = 1 / vi))
  expect_equal(marks_with(plot, "x")[[2L]]$x, unname(line[order(trials$yi)]))
  expect_equal(diamonds(plot)[[1L]], mean(line))
})

test_that("left-out rows and duplicate labels keep a row each", {
  skip_on_cran()
  trials$study[1:3] <- "Same"
  trials$dose[[2L]] <- NA
  trials$yi[[4L]] <- NA
  fit <- suppressWarnings(suppressMessages(meta_classic(es(yi, vi) ~ dose, trials)))
  text <- table_cells(plot(fit))$text
  expect_identical(c(sum(text == "Same"), sum(text == "left out")), c(3L, 2L))
  expect_true("no result" %in% text)
  expect_identical(marks_with(plot(fit), "share")[[1L]]$x, 0.9)
})

test_that("an infinite, non-unique or unconverged estimate gets no diamond", {
  skip_on_cran()
  shown <- function(...) {
    plot <- plot(suppressMessages(suppressWarnings(meta_em(...))))
    expect_length(marks_with(plot, "x"), as.integer(any(plot$data$kind == "value")))
    table_cells(plot)$text
  }
  expect_true("Inf" %in% shown(data.frame(n1 = c(10, 20), n2 = 20, reported = "positive")))
  expect_true("not unique" %in% shown(data.frame(n1 = c(10, 20), n2 = 20, reported = "ns")))
  control <- meta_control(algorithm = "em", max_iter = 1)
  expect_true("not converged" %in% shown(open_attitude, control = control))
})

test_that("labels come out unchanged, under any theme", {
  skip_on_cran()
  trials$study[1:5] <- c("{x} {{y}}", "100% %s %d", "\"q\" 'r'", "`b`  \\n", "stop('no')")
  trials$site[trials$site == "a"] <- "{a} 5%"
  plot <- plot(meta_em(es(yi, vi) ~ 1, trials), by = "site")
  for (theme in list(NULL, ggplot2::theme_minimal(), ggplot2::theme_void())) {
    expect_true(all(c(trials$study, "Site: {a} 5%") %in% table_cells(plot + theme)$text))
  }
})

test_that("long labels are wrapped without loss, with or without spaces", {
  expect_identical(wrap_text("one two three four", 9L), "one two\nthree\nfour")
  skip_if_not(l10n_info()[["UTF-8"]])
  wide <- strrep("\u7814\u7a76", 4L)
  expect_identical(wrap_text(strrep(wide, 2L), 16L), paste0(wide, "\n", wide))
})

test_that("no text overlaps or leaves the device, however many studies and whatever the size", {
  skip_on_cran()
  set.seed(1)
  for (case in list(c(3, 3.5, 2.5), c(3, 14, 9), c(30, 5, 5), c(100, 7, 7), c(100, 8, 24))) {
    k <- case[[1L]]
    studies <- data.frame(study = paste("Jagger", seq_len(k)), yi = rnorm(k), vi = runif(k))
    studies$study[[2L]] <- strrep("A long group name ", 6L)
    plot <- plot(meta_em(es(yi, vi) ~ 1, studies))
    cells <- suppressMessages(table_cells(plot, case[[2L]], case[[3L]]))
    expect_gte(nrow(cells), 4 * k)
    expect_clear_text(cells, case[[2L]], case[[3L]])
  }
})

test_that("the table follows the theme, and a device too small for it is named", {
  skip_on_cran()
  larger <- plot(common) + ggplot2::theme(axis.text.y = ggplot2::element_text(size = 12))
  expect_equal(unique(table_cells(larger)$size), 12)
  expect_message(on_device(print(plot(common)), 7, 1.3), "ggsave", class = "metaem_small_device")
})

test_that("every interval shows on a default png(), wherever it falls among the pixels", {
  skip_on_cran()
  skip_if_not(capabilities("cairo"))
  for (k in c(11, 17, 30, 60)) {
    plot <- plot(meta_em(es(rep(0, k), rep(1, k)) ~ 1, model = "common"), xlim = c(-2, 2))
    lines_only <- plot
    lines_only$layers <- plot$layers[4L]
    blank <- plot
    blank$layers <- list(ggplot2::geom_blank(ggplot2::aes(x = 0)))
    inked <- rowSums(plot_pixels(blank) - plot_pixels(lines_only) > 0.2) > 50
    expect_equal(sum(diff(inked) == 1), k)
  }
})

test_that("among 300 rows the diamond, the prediction interval and grey bars stay visible", {
  skip_on_cran()
  skip_if_not(capabilities("cairo"))
  studies <- data.frame(g = 0.5 + sin(1:300), n1 = 20, n2 = 20, reported = NA)
  studies[150L, c("g", "reported")] <- list(NA, "ns")
  plot <- plot(meta_em(smd(g = g, n1 = n1, n2 = n2, reported = reported) ~ 1, studies))
  whole <- plot_pixels(plot)
  ink_of <- function(kind) {
    plot$layers <- Filter(function(layer) !identical(layer$data[["kind"]], kind), plot$layers)
    plot_pixels(plot) - whole
  }
  expect_gte(sum(rowSums(ink_of("pooled") > 0.3) > 0), 3)
  expect_gt(sum(ink_of("prediction") > 0.1), 50)
  expect_gt(sum(colSums(ink_of("range")) > 0.25), 30)
  axis <- max(which(rowSums(whole < 0.8) > 250))
  expect_gte(axis - max(which(rowSums(ink_of("prediction")) > 5)), 3)
})
