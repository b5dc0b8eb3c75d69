test_that("the paragraph has the model, metafor's numbers as ratios, and its references", {
  skip_if_not_installed("metafor")
  skip_if_not_installed("metadat")
  fit <- bcg_fit()
  peer <- pooled_rma(fit$response, test = "knha")
  ratio <- predict(peer, transf = exp)
  text <- format(write_up(fit, subgroups(fit, alloc), funnel_test(fit), leave_one_out(fit)))
  expect_says(text[["methods"]], "random-effects", "restricted maximum", "alloc")
  expect_says(
    text[["results"]], "13 studies with 357,347 participants",
    sprintf("risk ratio was %.2f (95%% CI %.2f to %.2f", ratio$pred, ratio$ci.lb, ratio$ci.ub),
    sprintf("new study was %.2f to %.2f", ratio$pi.lb, ratio$pi.ub),
    sprintf("tau2 = %.2f", peer$tau2), "on the log risk ratio scale",
    sprintf("I2 = %.0f%%", peer$I2),
    sprintf("ranged from %.2f", min(exp(metafor::leave1out(peer)$estimate)))
  )
  expect_says(text[["references"]], "Knapp, G.", "Higgins, J. P. T.", "metaem developers")
  expect_no_match(text[["references"]], "Yuan|Duval")
})

test_that("every kind of fit is described, with what it rests on", {
  set.seed(1)
  gapped <- gapped_studies(2)
  signs <- data.frame(reported = "positive", n1 = 10:12, n2 = 10)
  fits <- suppressWarnings(suppressMessages(list(
    `1 study` = meta_em(open_attitude[1, ]), `Fahrbach, K. R.` = meta_em(gapped, ~ x2 + x3),
    `no single finite estimate` = meta_em(signs), `(aliased)` = meta_em(gapped, ~ x1 + I(2 * x1)),
    `Uncorrected` = meta_em(open_attitude, selection = select_step()),
    `50 pattern bootstrap` = meta_boot(meta_em(open_attitude), 50),
    `variance-stabilized` = meta_classic(open_attitude, method = "stabilized"),
    `available cases` = meta_classic(gapped, ~ x1 + x2, missing = "available"),
    `We left out` = meta_classic(gapped, ~x2, tau2 = "PM"),
    `9 of the 11 results` = meta_em(open_attitude, subset = 1:9),
    `first 8 of 10` = meta_em(gapped, ~ factor(rep(1:10, 4))),
    `did not converge` = meta_em(gapped, ~ x2 + x3, control = meta_control(max_iter = 2)),
    `Trim and fill (L0)` = trim_fill(meta_em(open_attitude)),
    `279 were positive` = vote_count(279, 332, n = 5, among = "significant"),
    `participants in` = meta_ipd(
      weight ~ arm, transform(ChickWeight, arm = Time > 10), study = Diet, model = "common"
    )
  )))
  for (expected in names(fits)) {
    text <- format(write_up(fits[[expected]]))
    expect_says(text, expected)
    expect_no_match(text, "\\b(NA|NaN|NULL|Inf)\\b|  |\\.\\.")
  }
})

test_that("users' text stays text in Markdown, and comes back whole as plain text", {
  label <- "*a* <b> $x$ @key `r 1` \\ [1] {%s}. Use it"
  studies <- transform(open_attitude, study = replace(study, 1, label), g = replace(g, 1, NA))
  text <- write_up(suppressWarnings(meta_em(studies)))
  expect_says(format(text), label)
  expect_says(
    text[["results"]], "\\*a\\* \\<b\\> \\$x\\$ \\@key \\`r 1\\` \\\\ &#91;1&#93; \\{%s\\}"
  )
  skip_if_not_installed("knitr")
  expect_says(knitr::knit(text = "`r text`", quiet = TRUE, envir = environment()), "$\\tau^2$")
})

test_that("an analysis of another fit, or one that was changed, is refused", {
  fit <- meta_em(open_attitude)
  expect_says(write_up(fit, publication_bias(fit)), "by PEESE", "Duval, S. J.")
  expect_refusal(write_up(fit, funnel_test(meta_em(open_creativity))), "bad_argument", "this `fit`")
  expect_refusal(write_up(fit, leave_one_out(fit)[1:3, ]), "bad_argument", "unchanged")
  expect_refusal(write_up(fit, 3), "bad_argument", "subgroups()")
})

test_that("the methods give the designs, what they assume, and the auxiliary variables", {
  studies <- data.frame(
    d = c(0.2, 0.5, 0.1, 0.7, 0.4), n1 = 40, n2 = 40, r = c(NA, NA, 0.5, 0.7, NA),
    design = c("independent", "independent", "pre_post", "pre_post", "cluster"),
    icc = c(NA, NA, NA, NA, 0.05), cluster_size = c(NA, NA, NA, NA, 10)
  )
  text <- paste(write_up(meta_em(studies, test = "z")), collapse = " ")
  expect_match(text, "control group (k = 2; r = 0.5 to 0.7)", fixed = TRUE)
  expect_match(text, "clusters (k = 1; icc = 0.05)", fixed = TRUE)

  studies <- random_studies(2)
  studies$x1[1:4] <- NA
  text <- write_up(meta_em(studies, ~x1, auxiliary = ~x2))
  expect_match(text, "We used x2 to help predict", all = FALSE)
})

test_that("the methods name no check for bias that gave no estimate", {
  rates <- data.frame(events = c(12, 30, 7, 22, 41, 15, 9), time = c(3, 5, 2, 6, 9, 3, 4) * 100)
  fit <- meta_em(rates)
  text <- paste(write_up(fit, publication_bias(fit)), collapse = " ")
  expect_match(text, "we used PET and PEESE", fixed = TRUE)
  expect_false(grepl("a step selection model", text, fixed = TRUE))
})

test_that("analyses that replace Mantel-Haenszel's weights say what they used", {
  trials <- data.frame(a = c(4, 6, 30, 62, 9, 20), c = c(11, 29, 28, 84, 30, 19), g = 1:2)
  pooled <- function(model) meta_classic(binary(a, 200, c, 200) ~ 1, trials, model, method = "mh")
  expect_match(toString(write_up(trim_fill(pooled("common")))), "with inverse-variance weights")
  expect_match(toString(write_up(trim_fill(pooled("common"), "right"))), "included 6 studies")
  expect_match(toString(subgroups(pooled("random"), g, tau2 = "common")$notes), "DerSimonian")
})
