tables <- data.frame(
  study = c("Ames", "Bell", "Cole", "Dunn", "Egan", "Ford"), events1 = c(4, 0, 12, 0, 62, 9),
  n1 = c(123, 31, 12, 20, 1359, 40), events2 = c(11, 5, 7, 0, 248, 4),
  n2 = c(139, 30, 15, 25, 1286, 38)
)

pool <- function(data, method, ..., model = NULL) {
  response <- suppressMessages(binary(data$events1, data$n1, data$events2, data$n2, ...))
  suppressMessages(meta_classic(response, method = method, model = model))
}

peer_of <- function(fit, data, ...) {
  arguments <- list(ai = data$events1, n1i = data$n1, ci = data$events2, n2i = data$n2)
  suppressWarnings(do.call(fit, c(arguments, list(...))))
}

test_that("Mantel-Haenszel and Peto equal metafor's, with their weights and Q", {
  skip_if_not_installed("metafor")
  for (measure in c("OR", "RR", "RD")) {
    fit <- pool(tables, "mh", measure = measure)
    peer <- peer_of(metafor::rma.mh, tables, measure = measure, drop00 = c(measure != "RD", FALSE))
    expect_near(list(coef(fit), vcov(fit), homogeneity(fit)$statistic), peer[c("beta", "vb", "QE")])
    expect_near(replace(weights(fit), is.na(weights(fit)), 0), weights(peer))
  }
  fit <- pool(tables, "peto")
  peer <- peer_of(metafor::rma.peto, tables)
  expect_near(list(coef(fit), vcov(fit), homogeneity(fit)$statistic), peer[c("beta", "vb", "QE")])
})

test_that("the odds ratio and its interval are those of mantelhaen.test()", {
  cells <- with(tables, rbind(events1, events2, n1 - events1, n2 - events2))
  peer <- mantelhaen.test(array(cells, c(2L, 2L, nrow(tables))))
  fit <- pool(tables, "mh")
  expect_near(exp(c(coef(fit), confint(fit))), peer[c("estimate", "conf.int")], 1e-9)
})

test_that("RevMan's ratios add to zero cells, and its random effects take Q about that estimate", {
  skip_if_not_installed("metafor")
  for (measure in c("OR", "RR")) {
    peer <- peer_of(
      metafor::rma.mh, tables, measure = measure, add = c(0.5, 0.5), to = c("only0", "only0"),
      drop00 = c(TRUE, TRUE)
    )
    fit <- pool(tables, "mh", measure = measure, revman = TRUE)
    expect_near(list(coef(fit), vcov(fit)), peer[c("beta", "vb")])
    w <- 1 / peer$vi
    tau2 <- (peer$QE - 4) / (sum(w) - sum(w^2) / sum(w))
    w <- 1 / (peer$vi + tau2)
    random <- pool(tables, "mh", measure = measure, revman = TRUE, model = "random")
    expect_near(fit_numbers(random), c(weighted.mean(peer$yi, w), sqrt(1 / sum(w)), tau2))
  }
})

test_that("RevMan's own effects are not moved by what is added for their variance", {
  effects <- function(...) suppressMessages(binary(c(2, 59), c(38, 59), c(0, 30), c(39, 30), ...))
  expect_near(effects("RD", revman = TRUE)$yi, c(2 / 38, 0))
  expect_near(effects("RR", revman = TRUE)$yi, c(log(2.5 / 39 / (0.5 / 40)), 0))
  expect_identical(effects("RD", revman = TRUE)$vi, effects("RD")$vi)
  only_events <- data.frame(events1 = 59, n1 = 59, events2 = 30, n2 = 30)
  expect_near(coef(pool(only_events, "mh", "RR", revman = TRUE)), 0)
})

test_that("double-zero studies are kept, dropped on request, or dropped where they say nothing", {
  used <- function(...) nobs(pool(tables, ...))
  expect_identical(c(used("wls"), used("mh", "RD"), used("wls", "RD", revman = TRUE)), rep(6L, 3L))
  dropped <- c(used("mh"), used("peto"), used("wls", revman = TRUE), used("mh", "RD", 0.5, "drop"))
  expect_identical(dropped, rep(5L, 4L))
  left <- binary(events1, n1, events2, n2, double_zero = "drop") ~ 1
  fit <- suppressMessages(expect_signal(meta_em(left, tables), "left_out", "\"Dunn\"", "message"))
  expect_same_fit(fit, suppressMessages(meta_em(tables[-4L, ])))
})

test_that("refits keep the method", {
  fit <- pool(tables, "mh", measure = "RR")
  expect_near(leave_one_out(fit)$estimate[[2L]], coef(pool(tables[-2L, ], "mh", measure = "RR")))
  expect_refusal(meta_boot(fit, 10, "parametric"), "unsupported", "Mantel-Haenszel")
})

test_that("what the methods cannot do is refused", {
  left <- binary(events1, n1, events2, n2) ~ 1
  expect_refusal(meta_classic(open_attitude, method = "mh"), "unsupported", "binary(")
  expect_refusal(pool(tables, "peto", measure = "RR"), "unsupported", "\"OR\"")
  expect_refusal(meta_classic(update(left, ~n1), tables, method = "mh"), "unsupported", "subgroups")
  expect_refusal(meta_classic(left, tables, "random", "mh", "REML"), "unsupported", "`tau2`")
  expect_refusal(pool(transform(tables, events1 = 0), "mh"), "empty_group", "one-sided")
})
