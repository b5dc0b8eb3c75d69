# The roles that columns play, named after the helpers' arguments, and which are enough together.

# In the order of the result's columns.
sheet_roles <- c(
  "study", "d", "g", "t", "f", "p", "m1", "sd1", "m2", "sd2", "n1", "n2", "reported", "alpha",
  "yi", "vi", "sei", "ratio", "lower", "upper", "events1", "events2", "time1", "time2", "events",
  "time", "r", "n", "pre_m1", "pre_sd1", "pre_m2", "pre_sd2", "design", "icc", "cluster_size",
  "direction", "effect_measure"
)

# Roles that only serve to work out a group's SD or size.
sheet_source_roles <- c(
  "se1", "se2", "spread1", "spread2", "spread_type", "nonevents1", "nonevents2"
)

sheet_text_roles <- c("study", "reported", "design", "direction", "effect_measure", "spread_type")

sheet_count_roles <- c("n1", "n2", "events1", "events2", "nonevents1", "nonevents2", "n", "events")

sheet_effect_roles <- c("d", "g", "t", "m1", "sd1", "m2", "sd2", "yi")

computed_roles <- c("yi", "g", "d", "ratio")

precision_roles <- c("vi", "sei", "lower", "upper")

# A moderator called t is not a t statistic, but sizes and variances can be moderators as well.
moderator_roles <- c("d", "g", "t", "f", "p", "alpha", "direction", "ratio")

# The roles that make each raw form what it is.
sheet_raw_forms <- list(
  "t", "f", "p", c("m1", "sd1", "se1", "spread1", "m2", "sd2", "se2", "spread2"),
  c("events1", "events2"), "events"
)

# The sets of roles that give effects. A test holds that detect_response() takes each of them.
sheet_forms <- local({
  sizes <- list(c("n1", "n2"), c("design", "n"), c("design", "n1"))
  with_each <- function(effects, companions) {
    unlist(lapply(effects, function(effect) lapply(companions, append, effect, 0L)), FALSE)
  }
  tests <- list("d", "g", "t", "reported", c("f", "direction"), c("p", "direction"))
  c(
    with_each(c(tests, list(c("m1", "sd1", "m2", "sd2"))), sizes),
    with_each("events1", list(c("events2", "n1", "n2"), c("events2", "time1", "time2"))),
    with_each(c("yi", "d", "g"), list("vi", "sei", c("lower", "upper"))),
    list(c("ratio", "lower", "upper"), c("m1", "sd1", "design", "n")),
    list(c("r", "n"), c("events", "n"), c("events", "time"))
  )
})

# For each form, the roles that it still lacks.
sheet_lacking <- function(roles) {
  roles <- sub("^nonevents", "n", sub("^(se|spread)([12])$", "sd\\2", roles))
  lapply(sheet_forms, setdiff, roles)
}

sheet_is_complete <- function(roles) any(lengths(sheet_lacking(roles)) == 0L)
