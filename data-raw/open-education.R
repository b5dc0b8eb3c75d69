# Writes data/. Usage, from the package root: Rscript data-raw/open-education.R
# The figures are those of Hedges and Olkin (1985, Tables 6 to 9); ?open_education gives the credit.

studies <- function(n1, n2 = n1, ...) {
  data.frame(study = seq_along(n1), n1 = as.integer(n1), n2 = as.integer(n2), ...)
}

sets <- list(
  open_attitude = studies(
    n1 = c(131, 40, 40, 90, 40, 79, 84, 78, 38, 38, 20),
    n2 = c(138, 40, 40, 90, 40, 49, 45, 55, 110, 93, 23),
    g = c(0.158, -0.254, 0.261, -0.043, 0.649, 0.503, 0.458, 0.577, 0.588, 0.392, -0.055)
  ),
  open_independence = studies(
    n1 = rep(30, 7),
    d = c(0.708, 0.092, -0.059, -0.080, -0.238, -0.500, -0.595)
  ),
  open_self_concept = studies(
    n1 = c(100, 131, 40, 40, 97, 28, 60, 72, 87, 80, 79, 40, 36, 9, 14, 21, 133, 83),
    n2 = c(180, 138, 40, 40, 47, 61, 55, 102, 45, 49, 55, 109, 93, 18, 16, 22, 124, 45),
    g = c(
      0.100, -0.162, -0.090, -0.049, -0.046, -0.010, -0.431, -0.261, 0.134, 0.019, 0.175, 0.056,
      0.045, 0.103, 0.121, -0.482, 0.290, 0.342
    )
  ),
  open_creativity = studies(
    n1 = c(90, 40, 36, 20, 22, 10, 10, 10, 39, 50),
    d = c(-0.583, 0.535, 0.779, 1.052, 0.563, 0.308, 0.081, 0.598, -0.178, -0.234)
  )
)

for (name in names(sets)) {
  save(list = name, envir = list2env(sets), file = file.path("data", paste0(name, ".rda")))
}
