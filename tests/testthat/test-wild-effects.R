wild_warning <- function(code) {
  found <- NULL
  withCallingHandlers(code, metaem_wild_effect = function(condition) {
    found <<- c(found, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
    tryInvokeRestart("muffleMessage")
  })
  found
}

pasted <- function(text, env = parent.frame()) eval(str2lang(sub(".*\n", "", text)), env)

calm_studies <- function(k = 60L) {
  set.seed(1)
  data.frame(d = rnorm(k, 0.3, 0.25), n = 30, v = 0.07, batch = (seq_len(k) + 2L) %/% 3L)
}

test_that("a wild effect is named once on every route, with a call that works", {
  rows <- calm_studies()
  rows$d[[7L]] <- -80
  rows <- transform(
    rows, r = tanh(pmax(d, -12) / 4), hr = exp(d / 8), e = replace(rep(30:32, 20L), 7L, 399)
  )
  calls <- expression(
    meta_em(smd(d = d, n1 = n, n2 = n) ~ 1, rows), meta_em(es(d, v) ~ 1, rows),
    meta_em(es(d, v) ~ batch, rows), meta_em(es(d, v) ~ 1, rows, model = "common"),
    meta_em(es(d, v) ~ (1 | batch), rows), meta_classic(es(d, v) ~ 1, rows, tau2 = "DL"),
    meta_em(ratio(hr, hr / 1.3, hr * 1.3) ~ 1, rows), meta_em(pearson(r, n) ~ 1, rows),
    meta_em(proportion(e, 400 + 0 * n) ~ 1, rows),
    meta_em(binary(e, 400 + 0 * n, n, 400 + 0 * n) ~ 1, rows)
  )
  for (call in calls) {
    text <- wild_warning(eval(call))
    expect_length(text, 1L)
    expect_match(text, "1 effect lies far from the others: row 7 (", fixed = TRUE)
    expect_identical(pasted(text)$rows, setdiff(1:60, 7L))
  }
})

test_that("rows that mask each other are named together, by their place in the data", {
  rows <- calm_studies()
  rows$d[11:16] <- -3
  rows$x <- replace(rnorm(60L), c(2L, 12L, 30L), NA)
  text <- wild_warning(fit <- meta_em(es(d, v) ~ 1, rows, subset = batch > 1))
  expect_match(text, "6 effects lie far from the others: row 11 .* and row 16")
  expect_match(text, paste("effect of", signif(mean(rows$d[-c(1:3, 11:16)]), 3L), "in place of"))
  expect_identical(pasted(text)$rows, setdiff(4:60, 11:16))
  expect_match(write_up(fit)[["results"]], "6 effects lie far")
  expect_match(wild_warning(meta_em(es(d, v) ~ x, rows)), "6 effects .*: row 11 .* and row 16")
  expect_null(wild_warning(leave_one_out(fit)))
  expect_match(wild_warning(do.call(meta_em, list(es(d, v) ~ 1, rows))), "update(fit", fixed = TRUE)
})

test_that("a vast d is named among two studies, and a vast raw difference is not", {
  rows <- data.frame(d = c(0.3, -80), n = 20)
  expect_match(wild_warning(meta_em(smd(d = d, n1 = n, n2 = n) ~ 1, rows)), "row 2 ")
  expect_null(wild_warning(meta_em(es(d, n) ~ 1, rows)))
})

test_that("normal effects are seldom called wild", {
  skip_on_cran()
  set.seed(2)
  alarms <- replicate(500L, {
    v <- exp(rnorm(sample(c(4L, 6L, 10L, 30L), 1L), -3))
    y <- rnorm(length(v), 0, sqrt(v + sample(c(0, 0.05, 1), 1L)))
    length(wild_warning(suppressMessages(meta_em(es(y, v) ~ 1))))
  })
  expect_lt(mean(alarms), 0.01)
})
