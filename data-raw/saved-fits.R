# Saves one fit of each kind in the current format, with the numbers that it gave, for
# tests/testthat/test-saved-fits.R. Run it from the package root when the format version rises.
library(metaem)
source("tests/testthat/helper-saved-fits.R")
set.seed(1)

studies <- transform(open_self_concept, size = replace(log(n1 + n2), c(2, 9), NA))
listed <- transform(open_creativity, d = replace(d, 5:10, NA), reported = rep(c(NA, "ns"), c(4, 6)))
arms <- with(open_creativity, data.frame(m1 = d, sd1 = 1, n1 = n1, m2 = 0, sd2 = 1, n2 = n2))
nested <- transform(studies, lab = rep(1:6, 3))
trials <- data.frame(a = c(4, 6, 3, 62), n1 = c(123, 306, 231, 900), c = c(11, 29, 11, 84))

fits <- list(
  exact = meta_em(open_attitude),
  gaps = meta_em(studies, ~size),
  reported = meta_em(listed),
  selection = meta_em(open_attitude, selection = select_step()),
  binary = meta_em(binary(a, n1, c, 300) ~ 1, trials),
  conditional = meta_em(binary(a, n1, c, 300) ~ 1, trials, likelihood = "exact"),
  proportion = meta_em(proportion(a, n1) ~ 1, trials),
  categories = meta_em(studies, ~ I(size > 4.5)),
  nested = meta_em(nested, ~ (1 | lab)),
  nested_gaps = meta_em(nested, ~ size + (1 | lab)),
  clustered = meta_em(nested, cluster = lab),
  classic = meta_classic(open_self_concept, ~ poly(n1, 2), tau2 = "DL"),
  boot = meta_boot(meta_em(open_creativity), B = 50),
  ipd = meta_ipd(arms, model = "common"),
  votes = vote_count(7, 19, n = 25)
)

path <- sprintf("tests/testthat/fixtures/fits-format-%d.rds", fits$exact$format_version)
if (file.exists(path)) stop(path, " exists, and a fixture is never rewritten.")
saveRDS(list(fits = fits, numbers = lapply(fits, saved_numbers)), path, compress = "xz")
