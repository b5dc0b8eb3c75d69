#' From what the study reported to the call
#'
#' The left side of a [meta_em()] or [meta_classic()] formula says what the studies reported. Find
#' your case below, and put your own columns in place of the arguments. Group 1 is the treated group
#' and group 2 the control.
#'
#' # Scores, on scales that differ between studies
#'
#' [smd()] gives standardized mean differences. Its forms and designs can be mixed in one table.
#'
#' | The study reported | The call |
#' |---|---|
#' | means, SDs and sizes of two groups | `smd(m1 =, sd1 =, n1 =, m2 =, sd2 =, n2 =)` |
#' | Cohen's d, Hedges' g or t | `smd(d =, n1 =, n2 =)`, or `g =` or `t =` |
#' | F or an exact p | `smd(f =, direction =, n1 =, n2 =)`, or `p =` |
#' | d or g with its SE | `smd(g =, se =)` |
#' | only a sign, or "not significant" | `smd(reported =, n1 =, n2 =)` |
#'
#' If the study was not of two independent groups, add its `design` and what that needs:
#'
#' | The design | Add |
#' |---|---|
#' | standardized by the control's SD | `design = "glass"` |
#' | one group, or its change scores | `design = "one_sample", n =` |
#' | one group measured twice, or matched pairs | `design = "paired", n =, r =` |
#' | two groups, before and after | `design = "pre_post", r =, pre_m1 =, pre_sd1 =`, and so for 2 |
#' | means adjusted for a baseline | `design = "ancova", r =` |
#' | randomised in clusters | `design = "cluster", icc =, cluster_size =` |
#'
#' `direction = -1` reverses a scale that runs the other way. For groups whose variances differ
#' there is `continuous(measure = "SMDH")`, and for change in units of the SD before,
#' `mean_change(measure = "SMCR")`.
#'
#' # Scores, in the same units
#'
#' | The study reported | The call | Shown as |
#' |---|---|---|
#' | means, SDs and sizes | `continuous(m1, sd1, n1, m2, sd2, n2)` | difference |
#' | the same, from a true zero | `continuous(..., measure = "ROM")` | ratio of means |
#' | the same, to compare spreads | `continuous(..., measure = "VR")` or `"CVR"` | ratio |
#' | one group's mean, SD and size | `means(mean, sd, n)` | mean |
#' | one group before and after | `mean_change(m, sd, pre_m, pre_sd, n, r)` | change |
#'
#' # Events
#'
#' | The study reported | The call | Shown as |
#' |---|---|---|
#' | events and size, two groups | `binary(events1, n1, events2, n2)` | odds ratio |
#' | | `binary(..., measure = "RR")` | risk ratio |
#' | | `binary(..., measure = "RD")` | risk difference |
#' | events and size, one group | `proportion(events, n)` | proportion |
#' | events and time, two groups | `incidence(events1, time1, events2, time2)` | rate ratio |
#' | | `incidence(..., measure = "IRD")` | rate difference |
#' | events and time, one group | `incidence(events1, time1)` | rate |
#'
#' If events are rare, add `likelihood = "exact"` for odds ratios; proportions and rates have it by
#' default (see [counts]). [meta_classic()] has the Mantel-Haenszel and Peto methods.
#'
#' # An effect that is already worked out
#'
#' | The study reported | The call | Shown as |
#' |---|---|---|
#' | a correlation and its sample size | `pearson(r, n)` | correlation |
#' | a diagnostic test's four counts | `accuracy(tp, fp, fn, tn)` | sensitivity and specificity |
#' | a hazard or other ratio, with an interval | `ratio(estimate, lower, upper)` | ratio |
#' | the log of a ratio, with its SE | `es(yi, sei =, scale = "log")` | ratio |
#' | any estimate, with an interval | `es(yi, lower =, upper =)` | it is |
#' | any estimate, with its variance or SE | `es(yi, vi)` or `es(yi, sei =)` | it is |
#'
#' If some rows give an effect and others its raw data, [first_of()] takes each from where it can.
#' If studies give different kinds of effect, [convert_effect()] moves among d, r and odds ratios.
#'
#' # Scales
#'
#' Ratios and rates are pooled as logarithms, proportions as logits and correlations as Fisher's z.
#' [coef()], [confint()] and tau2 stay on that scale. Print and plots undo it, and so does
#' `predict(fit, transform = TRUE)`. [effect_size()] gives each study's own effect.
#' [pearson()], [proportion()] and [incidence()] have other scales under `measure`.
#'
#' Effects from `metafor::escalc()` are undone too, if the table's columns confirm their scale.
#' Otherwise, and for square roots, probits and transformed reliabilities, the fit shows them as
#' they stand and says so, and `transform = TRUE` is an error.
#'
#' @name measures
#' @seealso [smd()], [continuous()], [binary()], [proportion()], [incidence()], [pearson()],
#'   [ratio()] and [es()] have the formulas. [read_studies()] finds the columns in a file.
NULL

#' Counts on their exact likelihood
#'
#' With few events, an effect's estimate and its variance depend on each other, and a zero has
#' neither. Inverse-variance weights are then biased, whatever is added to the cells. [meta_em()]
#' instead uses the probability of each count, averaged over a normal true effect.
#'
#' | Response | Effect | Distribution of the count |
#' |---|---|---|
#' | [proportion()] | logit of the proportion | binomial |
#' | [incidence()], one group | log rate | Poisson |
#' | [incidence()], two groups | log rate ratio | binomial, given all events |
#' | [binary()], on request | log odds ratio | noncentral hypergeometric, given the margins |
#'
#' These are the models of `metafor::rma.glmm()` (its `"CM.EL"` for two groups). The average is
#' taken by adaptive quadrature, to about nine digits, at a cost that levels off as the counts grow.
#'
#' tau2 is by maximum likelihood unless you ask for `reml = TRUE`, because that adjustment can make
#' it and the estimate far too large when few studies have events. The default
#' intervals allow for the estimation of tau2. metafor's intervals are normal, with the standard
#' errors of `vcov(fit, tau2 = "free")`.
#'
#' Moderators, missing moderators, random terms, profile intervals and the bootstrap all apply.
#' Selection models do not. Q, the typical variance in \eqn{I^2}, residuals and funnel plots use
#' each study's normal approximation; with sparse counts prefer the `"LR"` and `"tau2"` tests of
#' [homogeneity()], with `B > 0`.
#'
#' If a group has no events in any study, the estimate is infinite. The fit says so, and gives the
#' one-sided profile interval of a common effect. `vignette("validation")` measures bias and
#' coverage.
#'
#' @name counts
NULL
