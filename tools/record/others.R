# What stands beside meta_em() and meta_classic(), and options that no method above reaches.

means <- study_rows[1:6, c("m1", "sd1", "n1", "m2", "sd2", "n2")]
tables <- study_rows[1:6, c("events1", "n1", "events2", "n2")]

other_fits <- alist(
  "ipd/common" = meta_ipd(score ~ arm + age, participants, site, model = "common"),
  "ipd/random" = meta_ipd(score ~ arm + age, participants, site),
  "ipd/residual" = meta_ipd(score ~ arm, participants, site, residual = "study", coding = "dummy"),
  "ipd/binary" = meta_ipd(event ~ arm, participants, site, family = binomial, model = "common"),
  "ipd/means" = meta_ipd(means, model = "common", scale = "within"),
  "ipd/total" = meta_ipd(means, scale = "total"),
  "ipd/counts" = meta_ipd(tables),
  "votes/significant" = vote_count(279, 332, n = 5, among = "significant"),
  "votes/signs" = vote_count(study_rows$g > 0, n = study_rows$n1, n2 = study_rows$n2, alpha = 1),
  "votes/cutoff" = vote_count(9, 30, n = 20, cutoff = 1 / 3),
  "votes/unanimous" = vote_count(12, 12, n = 20),
  "votes/prior" = vote_count(17, 17, n = 20, among = "significant", prior = 0.9)
)
other_models <- Map(function(name, call) {
  c(new_model(name, call, always = if (startsWith(name, "ipd")) "^ipd" else "^$"), other = TRUE)
}, names(other_fits), other_fits)

other_methods <- c(
  with_share(
    1,
    coef = coef(fit), vcov = vcov(fit), nobs = nobs(fit), confint = confint(fit, level = 0.9),
    write_up = write_up(fit), homogeneity = homogeneity(fit)
  ),
  with_share(
    0,
    ipd_summary = summary(fit), ipd_anova = anova(fit), ipd_logLik = logLik(fit),
    ipd_tidy = generics::tidy(fit, conf.int = TRUE), ipd_glance = generics::glance(fit),
    ipd_homogeneity_boot = homogeneity(fit, B = 5), ipd_left_out = fit$left_out,
    ipd_plot = plot(fit)
  )
)

single_calls <- alist(
  "many/d" = meta_many(d = many_effects, n1 = 11:18, n2 = 20),
  "many/t" = meta_many(t = 3 * many_effects, n1 = 11:18, n2 = 20, model = "common"),
  "many/g" = meta_many(g = many_effects, n1 = 20, n2 = 20, likelihood = "normal", test = "z"),
  "many/yi" = meta_many(yi = many_effects, vi = 1:8 / 50, moderators = ~x, data = rows[1:8, ]),
  "many/gaps" = meta_many(yi = many_effects, vi = 1:8 / 50, moderators = rows[1:8, "x_gap"]),
  "many/two" = meta_many(d = many_effects, g = many_effects, n1 = 20, n2 = 20),
  "compare/default" = compare_estimators(data.frame(k = c(5, 9)), runs = 10, seed = 1, keep = TRUE),
  "compare/gaps" = compare_estimators(
    data.frame(k = 25), c("default", "reml_z"),
    slopes = c(0.1, 0.2), gaps = list(NULL, 2), runs = 5, seed = 1
  ),
  "compare/own" = compare_estimators(
    data.frame(k = 8), list("common", own = function(studies) meta_classic(studies)),
    selection = select_significant(), runs = 5, seed = 1
  ),
  "compare/unknown" = compare_estimators(data.frame(k = 5), "best", runs = 5),
  "simulate/plain" = simulate_studies(6, n1 = c(10, 40), tau2 = 0.1, skewness = 1),
  "simulate/selected" = simulate_studies(6, selection = select_significant(), seed = 1),
  "nct/all" = list(dnct(-1:3, 8, 1), pnct(-1:3, 8, 1), qnct(1:4 / 5, 8, 1)),
  "significant/correct" = correct_significant(smd(d = c(0.9, 1.4), n1 = 15, n2 = 15)),
  "significant/density" = list(dsignificant(1:3 / 2, 0.5, 15), significant_moments(0.5, 15)),
  "selection/print" = each(select_step(c(0.025, 0.5)), select_significant()),
  "votes/power" = vote_power(0.3, c(10, 40), 20),
  "effect_size/counts" = effect_size(proportion(c(0, 7), c(45, 88)), transform = TRUE),
  "effect_size/table" = effect_size(tables),
  "refused/metafor" = meta_em(es(yi, vi) ~ 1, rows, method = "REML"),
  "refused/column" = meta_em(es(yi, vi) ~ yeer, rows),
  "refused/no_effects" = meta_em(rows[c("x", "z")]),
  "refused/empty" = meta_em(es(yi, vi) ~ 1, rows[0, ]),
  "refused/variance" = meta_em(es(yi, -vi) ~ 1, rows),
  "refused/not_a_fit" = leave_one_out(rows),
  "detect/everything" = meta_em(rows),
  "detect/means" = meta_em(means),
  "detect/es" = meta_em(rows[c("yi", "vi", "x")], ~x),
  "detect/limits" = meta_em(with(rows, data.frame(yi, lower = log(lower), upper = log(upper)))),
  "detect/pearson" = meta_em(data.frame(r = rows$r, n = rows$n1)),
  "plot/options" = forest(
    meta_em(binary(events1, n1, events2, n2) ~ 1, rows),
    columns = "year", bias = "risk", favours = c("new", "old"), arms = c("A", "B"), xlim = c(0.2, 9)
  ),
  "plot/filled" = plot(trim_fill(meta_em(es(yi, vi) ~ 1, rows), "right"), "funnel"),
  "plot/subgroups" = forest(subgroups(meta_em(es(yi, vi) ~ 1, rows), kind)),
  "plot/cumulative" = forest(cumulative(meta_em(es(yi, vi) ~ 1, rows), year)),
  "plot/ipd" = forest(meta_ipd(means, model = "common")),
  "plot/size" = forest_size(plot(meta_em(es(yi, vi) ~ 1, rows)))
)

# One call for each combination of the values that are given for names in `template`.
variants <- function(prefix, template, ...) {
  grid <- expand.grid(..., stringsAsFactors = FALSE)
  template <- substitute(template)
  calls <- lapply(seq_len(nrow(grid)), function(i) {
    do.call(substitute, list(template, as.list(grid[i, , drop = FALSE])))
  })
  stats::setNames(calls, do.call(paste, c(prefix, grid, sep = "/")))
}

p_values <- c(0.12, 0.01, 0.72, 0.07, 0.17)

varied_calls <- c(
  variants(
    "combine_p", combine_p(p_values, method),
    method = c("fisher", "stouffer", "tippett", "logit", "edgington", "pearson", "winer", "unknown")
  ),
  alist(
    "combine_p/weights" = combine_p(p_values, "stouffer", weights = 1:5),
    "combine_p/df" = combine_p(p_values, "winer", df = 1:5 * 10),
    "combine_p/r" = combine_p(p_values, "wilkinson", r = 2),
    "combine_p/log" = combine_p(c(-2000, -1500, -3), log_p = TRUE)
  ),
  variants(
    "effect_size", effect_size(means, estimator, ci, scale = on),
    estimator = c("g", "d", "glass", "ml"), ci = c("exact", "normal", "stabilized"),
    on = c("smd", "r", "u3", "difference")
  ),
  variants(
    "simulate", simulate_studies(12, slopes = c(0.1, 0.2), gaps = list(NULL, 2), mechanism = how),
    how = c("mcar", "mar", "moderator", "outcome")
  )
)

# Files are read from their own directory, so that no message holds a path of this machine.
read_in <- function(directory, file) {
  old <- setwd(directory)
  on.exit(setwd(old))
  metaem::read_studies(file)
}

reading_calls <- function(directory, pattern) {
  files <- stats::setNames(nm = dir(directory, pattern))
  reads <- lapply(files, function(file) call("read_in", directory, file))
  fits <- lapply(reads, function(read) call("meta_em", read))
  stats::setNames(c(reads, fits), c(paste0("read/", files), paste0("read/", files, "/fit")))
}

other_calls <- function(root) {
  c(
    single_calls, varied_calls, reading_calls(file.path(root, "inst", "extdata"), "csv$"),
    reading_calls(file.path(root, "tests", "testthat", "fixtures"), "^creativity.xlsx$")
  )
}
