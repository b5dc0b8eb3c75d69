# Answers an argument of metafor's rma() or rma.mv() with its counterpart. Advice must give the same
# analysis, so it depends on the value, and is "not offered" wherever nothing does.

via_escalc <- "compute the effects with metafor::escalc(), and put es(yi, vi) on the left"

on_the_left <- function(call) paste("put", call, "on the left of the formula")

for_each <- function(names, advice) stats::setNames(rep(advice, length(names)), names)

# `start` is a helper's call, up to its `measure`.
measure_advice <- function(start, measures) {
  stats::setNames(on_the_left(paste0(start, ", measure = \"", measures, "\")")), measures)
}

metafor_arguments <- c(
  for_each(c("yi", "vi"), on_the_left("es(yi, vi)")),
  sei = on_the_left("es(yi, sei = sei)"),
  V = "put es(yi, vi) on the left of the formula, and give meta_em() any matrix as `errors`",
  for_each(
    c(
      "ai", "bi", "ci", "di", "n1i", "n2i", "x1i", "x2i", "t1i", "t2i", "m1i", "m2i", "sd1i",
      "sd2i", "xi", "mi", "ri", "ti", "sdi", "ni"
    ),
    paste(
      "the columns go on the left of the formula, in the function for your `measure`: smd(),",
      "continuous(), means(), mean_change(), binary(), pearson(), proportion() or incidence()"
    )
  ),
  for_each(
    c("fi", "pi", "r2i", "mini", "maxi", "to", "vtype", "onlyo1", "addyi", "addvi", "correct"),
    via_escalc
  ),
  weights = "give `weights` to meta_classic()",
  weighted = "for FALSE, use meta_classic(weights = 1)",
  add = "give `add` to binary()",
  drop00 = "give double_zero = \"drop\" to binary()",
  mods = "put the moderators on the right of the formula",
  intercept = "write ~ 0 + x for a model without one",
  slab = "use `study`",
  knha = "use test = \"knha\" for TRUE, and test = \"z\" for FALSE",
  tdist = "use test = \"t\" for TRUE, and test = \"z\" for FALSE",
  btt = "anova(fit) tests each term, and anova(fit, contrast = c(\"x1\", \"x2\")) any coefficients",
  digits = "use print(fit, digits = )",
  random = paste(
    "add random terms to the formula of meta_em(). Each row keeps its own tau2, so",
    "~ 1 | study / effect is + (1 | study), and ~ 1 | study is that with model = \"common\""
  ),
  R = "give meta_em() the correlation matrices as related = list(species = matrix)",
  Rscale = "`related` is always scaled to correlations, and other scalings are not offered",
  tau2 = "give meta_em() fixed = c(tau2 = 0.1), or the name that variances() shows for a term",
  for_each(
    c("sigma2", "gamma2"),
    "give meta_em() the values under their names in variances(), as in fixed = c(study = 0.1)"
  ),
  scale = "give meta_em() that formula as `spread`",
  for_each(c("rho", "phi"), "with cs(), ar1() and their kin, use fixed = c(`rho | study` = 0.5)"),
  sparse = "leave it out: the structure of the model is always used"
)

metafor_not_offered <- c(
  W = "a matrix of weights; meta_classic() takes `weights` for independent rows",
  att = "a test of chosen terms of `spread`; compare two fits with anova()",
  link = "a link for tau2 other than the log",
  dfs = "a choice of df; with random terms, test = \"t\" has Satterthwaite's",
  cvvc = "the covariance of the variance components; variances() gives their intervals",
  dist = "spatial correlation", verbose = "a trace of the iterations"
)

# Those whose counterpart depends on their value, which is matched in upper case.
metafor_values <- list(
  method = c(
    for_each(c("EE", "FE", "CE"), "use model = \"common\""),
    REML = "leave it out: REML is the default",
    ML = "use reml = FALSE in meta_em(), or meta_classic(tau2 = \"ML\")",
    DL = "use meta_classic(tau2 = \"DL\")",
    for_each(c("HE", "CO", "VC"), "use meta_classic(tau2 = \"HE\")"),
    for_each(c("PM", "EB", "MP"), "use meta_classic(tau2 = \"PM\")"),
    SJ = "use meta_classic(tau2 = \"SJ\")", HS = "use meta_classic(tau2 = \"HS\")",
    GENQ = "use meta_classic(tau2 = \"GENQ\", weights = )",
    MH = "use meta_classic(binary(events1, n1, events2, n2) ~ 1, method = \"mh\")",
    PETO = "use meta_classic(binary(events1, n1, events2, n2) ~ 1, method = \"peto\")"
  ),
  measure = c(
    GEN = on_the_left("es(yi, vi)"),
    MD = on_the_left("continuous(m1, sd1, n1, m2, sd2, n2, measure = \"MD\")"),
    ROM = paste0(
      on_the_left("continuous(m1, sd1, n1, m2, sd2, n2, measure = \"ROM\")"),
      "; it is metafor's with correct = FALSE"
    ),
    measure_advice("binary(events1, n1, events2, n2", c("OR", "RR", "RD")),
    ZCOR = on_the_left("pearson(r, n)"),
    measure_advice("continuous(m1, sd1, n1, m2, sd2, n2", c("VR", "CVR", "SMDH")),
    measure_advice("means(mean, sd, n", c("MN", "MNLN", "SDLN", "CVLN")),
    measure_advice("mean_change(m, sd, pre_m, pre_sd, n, r", c("MC", "SMCR")),
    measure_advice("pearson(r, n", "COR"),
    measure_advice("proportion(events, n", c("PR", "PLN", "PAS", "PFT")),
    measure_advice("incidence(events1, time1", "IR"),
    measure_advice("incidence(events1, time1, events2, time2", "IRD"),
    vapply(
      c(
        SMD = "smd(m1 = , sd1 = , n1 = , m2 = , sd2 = , n2 = )",
        PLO = "proportion(events, n)", IRLN = "incidence(events1, time1)",
        IRR = "incidence(events1, time1, events2, time2)"
      ),
      function(call) paste0(on_the_left(call), ", with likelihood = \"normal\" as in metafor"), ""
    )
  ),
  struct = c(
    vapply(c(CS = "cs", HCS = "hcs", AR = "ar1", HAR = "har1", CAR = "car1"), function(type) {
      paste0("add ", type, "(0 + time | study) to meta_em()'s formula, with model = \"common\"")
    }, ""),
    UN = "add (0 + outcome | study) to the formula of meta_em(), with model = \"common\"",
    DIAG = "add (0 + outcome || study) to the formula of meta_em(), with model = \"common\""
  ),
  test = c(HKSJ = "use test = \"knha\"", ADHOC = "use test = \"knha_truncated\"")
)

# What is said of any other value.
metafor_other_values <- c(
  method = "that estimator is not offered. There are REML, ML, DL, HE, PM, SJ, HS, GENQ and EE",
  measure = via_escalc,
  struct = "that structure is not offered. There are UN, DIAG, CS, HCS, AR, HAR and CAR"
)

# `value` is evaluated only where it matters, since most name columns of the data.
metafor_advice <- function(name, value) {
  if (name %in% names(metafor_other_values)) {
    value <- in_argument(backtick(name), value)
    return(metafor_value_advice(name, value) %||% metafor_other_values[[name]])
  }
  if (name %in% names(metafor_arguments)) {
    return(metafor_arguments[[name]])
  }
  paste("it is not offered:", metafor_not_offered[[name]])
}

metafor_value_advice <- function(name, value) {
  at <- if (is.character(value)) match(toupper(value), names(metafor_values[[name]]))
  if (length(at) == 1L && !is.na(at)) metafor_values[[name]][[at]]
}
