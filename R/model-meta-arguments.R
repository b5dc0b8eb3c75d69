# Answers an argument of the meta package's metabin(), metagen() and their kin with its counterpart,
# as model-metafor-arguments.R does for metafor.

delayedAssign("meta_arguments", c(
  for_each(c("TE", "seTE"), on_the_left("es(TE, sei = seTE)")),
  for_each(
    c("lower", "upper", "level.ci"),
    "put es(TE, lower = , upper = , level = ) on the left, or ratio() for ratios that are not logs"
  ),
  for_each(
    c("event.e", "event.c"),
    paste(
      "put binary(event.e, n.e, event.c, n.c, measure = \"RR\") on the left of the formula, with",
      "your `sm` as its `measure`, or for rates incidence(event.e, time.e, event.c, time.c)"
    )
  ),
  for_each(c("time.e", "time.c"), on_the_left("incidence(event.e, time.e, event.c, time.c)")),
  for_each(
    c("mean.e", "sd.e", "mean.c", "sd.c"),
    paste0(on_the_left("continuous(mean.e, sd.e, n.e, mean.c, sd.c, n.c)"), ", or smd() for an SMD")
  ),
  for_each(c("n.e", "n.c", "n"), "the sizes go with the results, on the left of the formula"),
  event = paste0(on_the_left("proportion(event, n)"), ", or for rates incidence(event, time)"),
  time = on_the_left("incidence(event, time)"),
  cor = on_the_left("pearson(cor, n)"),
  for_each(c("mean", "sd"), on_the_left("means(mean, sd, n)")),
  for_each(
    outer(c("median", "q1", "q3", "min", "max"), c("", ".e", ".c"), paste0),
    "mean_sd() turns medians, quartiles and ranges into means and SDs"
  ),
  studlab = "use `study`",
  exclude = "give `subset` the studies to keep",
  for_each(
    c("common", "random", "fixed", "comb.fixed", "comb.random"),
    "a fit has one model: use model = \"common\" or model = \"random\""
  ),
  for_each(c("subgroup", "byvar"), "fit all the studies, and then use subgroups(fit, by)"),
  tau.common = "use subgroups(fit, by, tau2 = \"common\") for TRUE",
  tau.preset = "give meta_em() its square, as in fixed = c(tau2 = 0.1)",
  hakn = "use test = \"knha\" for TRUE, and test = \"z\" for FALSE",
  for_each(
    c("adhoc.hakn", "adhoc.hakn.ci"),
    "\"se\" is test = \"knha_truncated\", and meta_em()'s default is the wider interval, as \"ci\""
  ),
  for_each(c("level.ma", "level.comb"), "use `level`"),
  for_each(c("prediction", "level.predict"), "predict(fit, level = ) gives prediction intervals"),
  method.tau.ci = "use confint(fit, \"tau2\", method = )",
  method.bias = "use funnel_test(fit, method = )",
  method.smd = "smd() pools Hedges' g, and with design = \"glass\" Glass's delta",
  incr = "give `add` to binary()",
  allstudies = "give binary() double_zero = \"keep\" for TRUE, and \"drop\" for FALSE",
  backtransf = "printouts and plots show ratios as such; predict() takes `transform`",
  for_each(
    c("label.e", "label.c", "outclab", "pscale", "irscale", "irunit"), "use with_labels(fit)"
  ),
  for_each(c("weights.common", "weights.random"), "give `weights` to meta_classic()")
))

# Those whose counterpart depends on their value, which is matched in upper case.
delayedAssign("meta_values", list(
  sm = c(
    sub(
      "; it is metafor's.*| as in metafor", "",
      metafor_values$measure[c(
        "OR", "RR", "RD", "MD", "SMD", "ROM", "ZCOR", "COR", "PLN", "PAS", "PFT", "IR", "IRD",
        "IRR", "IRLN"
      )]
    ),
    HR = on_the_left("es(TE, sei = seTE, scale = \"log\", label = \"Hazard ratio\")"),
    PLOGIT = on_the_left("proportion(events, n)"),
    PRAW = metafor_values$measure[["PR"]],
    MRAW = metafor_values$measure[["MN"]], MLN = metafor_values$measure[["MNLN"]]
  ),
  method.tau = metafor_values$method[c("REML", "ML", "DL", "HE", "PM", "EB", "SJ", "HS")],
  method.random.ci = c(CLASSIC = "use test = \"z\"", HK = "use test = \"knha\""),
  method = c(
    INVERSE = "use meta_classic() with no `method`",
    GLMM = paste(
      "use meta_em(likelihood = \"exact\"), whose model for odds ratios is the conditional one,",
      "\"CM.EL\""
    )
  )
))

meta_other_values <- c(
  sm = "compute the effects first, and put es(TE, sei = seTE) on the left of the formula",
  method.tau = "that estimator is not offered. There are REML, ML, DL, HE, PM, SJ and HS",
  method.random.ci = "that interval is not offered. There are test = \"z\" and test = \"knha\""
)

# The advice for each of meta's arguments in `call`, whose dots follow.
meta_advice <- function(call, ...) {
  known <- c(names(meta_arguments), names(meta_values))
  # meta's `random` and `fixed` are flags; metafor's is a formula, and ours holds variances.
  is_flag <- function(at) !is.na(at) && tryCatch(is.logical(...elt(at)), error = \(error) FALSE)
  given <- c(
    setdiff(intersect(...names(), known), c("random", "fixed")),
    if (is_flag(match("random", ...names()))) "random", if (is.logical(call[["fixed"]])) "fixed"
  )
  advice <- character()
  for (name in given) {
    found <- if (name %in% names(meta_values)) {
      value <- in_argument(backtick(name), ...elt(match(name, ...names())))
      meta_value_advice(name, value) %||% unname(meta_other_values[name])
    } else {
      meta_arguments[[name]]
    }
    if (!is.na(found)) advice[[name]] <- found
  }
  advice
}

meta_value_advice <- function(name, value) {
  at <- if (is.character(value)) match(toupper(value), names(meta_values[[name]]))
  if (length(at) == 1L && !is.na(at)) meta_values[[name]][[at]]
}
