# The open-education studies, pooled on the exact likelihood (Yuan and Bushman, 2002).
library(metaem)

outcomes <- list(
  "Attitude toward school" = open_attitude, "Independence" = open_independence,
  "Self-concept" = open_self_concept, "Creativity" = open_creativity
)

cat("Common effect of open against traditional education\n\n")
common <- vapply(outcomes, function(studies) {
  fit <- meta_em(studies, model = "common")
  tests <- homogeneity(fit)
  c(
    studies = nobs(fit), estimate = coef(fit)[[1]], se = sqrt(vcov(fit)[[1]]),
    stats::setNames(round(tests$statistic, 3), tests$test)[c("Q", "LR")]
  )
}, numeric(5))
print(round(t(common), 5))

for (outcome in names(outcomes)) {
  cat("\n== ", outcome, " ==\n", sep = "")
  print(meta_em(outcomes[[outcome]]))
}
