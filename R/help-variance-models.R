#' Models for the variances
#'
#' In [meta_em()], true effects can be correlated over time or across outcomes, tau2 can depend on
#' moderators, and a variance can be held at a value.
#'
#' # Correlations from one parameter
#'
#' Add a term such as `ar1(0 + time | study)` to the formula.
#'
#' | Term | Variances | Correlation of two times | metafor's `struct` |
#' |---|---|---|---|
#' | `cs()` | one | rho | `"CS"` |
#' | `hcs()` | one a time | rho | `"HCS"` |
#' | `ar1()` | one | rho to the number of steps between them | `"AR"` |
#' | `har1()` | one a time | the same | `"HAR"` |
#' | `car1()` | one | rho to their distance | `"CAR"` |
#'
#' Steps are a factor's levels, or the distinct numbers in order. No time may be missing, and only
#' `cs()` and `hcs()` allow one twice in a group. A term that gives each row its own effect takes
#' the place of tau2; add `(1 | id)` to have both. [variances()] gives rho with its profile
#' interval.
#'
#' # A tau2 that depends on moderators
#'
#' With `spread = ~ x`, log tau2 is linear in `x`, as with metafor's `scale`. The fit's `tau2`, its
#' \eqn{I^2} and a printed prediction interval are for the mean of tau2 over the rows; `predict()`
#' with `newdata` uses each row's own. [variances()] gives the coefficients with Wald intervals,
#' which need many studies; `anova()` against the fit without `spread` is the likelihood-ratio test.
#' A coefficient is `NA` if it is aliased, or rests on rows whose tau2 is estimated as 0.
#'
#' # Held values
#'
#' `fixed` takes the names that [variances()] shows, as in `fixed = c("rho | study" = 0.5)`. It
#' cannot hold part of an unstructured term; with two outcomes, `hcs()` is the same model.
#'
#' @examples
#' meta_em(open_attitude, fixed = c(tau2 = 0.1))
#' meta_em(open_self_concept, spread = ~ log(n1 + n2))
#' @aliases cs hcs ar1 har1 car1
#' @name variance_models
NULL
