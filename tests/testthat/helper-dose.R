# Cohorts of four dose groups each, whose reference doses differ.
some_cohorts <- function(k = 8L) {
  set.seed(7)
  study <- rep(seq_len(k), each = 4L)
  dose <- c(0, 2, 5, 9) + stats::runif(k, 0, 2)[study]
  n <- sample(400:900, 4L * k)
  slope <- stats::rnorm(k, 0.02, 0.05)[study]
  curve <- stats::rnorm(k, 0.008, 0.004)[study]
  cases <- stats::rbinom(4L * k, n, stats::plogis(-2 + slope * dose + curve * dose^2))
  data.frame(study = LETTERS[study], dose, cases, n, region = c("east", "west")[1L + study %% 2L])
}

# Adds the crude log ratios `y` against each study's first row, their `se`, and its `shared` part.
with_crude_ratios <- function(groups, type) {
  first <- match(groups$study, groups$study)
  cases <- groups$cases
  n <- groups$n
  own <- switch(type, odds = stats::qlogis(cases / n), log(cases / n))
  v <- switch(type, odds = 1 / cases + 1 / (n - cases), risk = 1 / cases - 1 / n, rate = 1 / cases)
  se <- ifelse(duplicated(groups$study), sqrt(v + v[first]), NA)
  cbind(groups, y = own - own[first], se, shared = v[first], from = groups$dose[first])
}

# The contrasts alone, with their covariance.
dose_contrasts <- function(groups) {
  rows <- groups[!is.na(groups$se), ]
  v <- outer(rows$study, rows$study, "==") * rows$shared
  diag(v) <- rows$se^2
  x <- outer(rows$dose, 1:2, `^`) - outer(rows$from, 1:2, `^`)
  list(y = rows$y, v = v, study = rows$study, x = x)
}

pool_ratios <- function(groups, right = quote(dose), type = "odds", ...) {
  formula <- eval(bquote(es(y, sei = se, scale = "log") ~ .(right)))
  meta_dose(formula, groups, cases = "cases", n = "n", type = type, ...)
}
