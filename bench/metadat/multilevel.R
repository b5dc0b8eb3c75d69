# The data sets with several effects per study, for metadat.R. escalc() serves only metafor's fits.

berkey_errors <- function(dat) {
  covariances <- cbind(dat$v1i, dat$v2i)[, match(dat$outcome, unique(dat$outcome))]
  covariances * outer(dat$trial, dat$trial, "==")
}

besson_studies <- function(dat) {
  dat$s1 <- dat$exp_se * sqrt(dat$exp_n)
  dat$s2 <- dat$con_se * sqrt(dat$con_n)
  cbind(dat, metafor::escalc(
    "SMD",
    m1i = dat$exp_mean, sd1i = dat$s1, n1i = dat$exp_n, m2i = dat$con_mean, sd2i = dat$s2,
    n2i = dat$con_n
  ))
}

relatedness <- function(tree) ape::vcv(ape::compute.brlen(tree), corr = TRUE)

lim_tree <- function() relatedness(metadat::dat.lim2014$o_o_unadj_tree)

moura_tree <- function() relatedness(metadat::dat.moura2021$tree)

# One row for each time that a study reports. Errors correlate at `rho` over one step.
fine_rows <- function(dat) {
  rows <- do.call(rbind, lapply(1:4, function(time) {
    data.frame(
      dat[c("study", "nei", "nci")], time, e = dat[[paste0("e", time, "i")]],
      c = dat[[paste0("c", time, "i")]]
    )
  }))
  rows <- stats::na.omit(rows)
  metafor::escalc("OR", ai = rows$e, n1i = rows$nei, ci = rows$c, n2i = rows$nci, data = rows)
}

ishak_rows <- function(dat) {
  stats::na.omit(do.call(rbind, lapply(1:4, function(time) {
    data.frame(
      study = dat$study, time, yi = dat[[paste0("y", time, "i")]],
      vi = dat[[paste0("v", time, "i")]]
    )
  })))
}

serial_errors <- function(dat, rho) {
  outer(dat$study, dat$study, "==") * rho^abs(outer(dat$time, dat$time, "-")) *
    tcrossprod(sqrt(dat$vi))
}

c(
  redo(
    "fine1993",
    meta_em(
      es(yi, vi) ~ 0 + factor(time) + har1(0 + time | study), errors = serial_errors(dat, 0.6)
    ),
    rma.mv(
      yi, serial_errors(dat, 0.6), mods = ~ 0 + factor(time), random = ~ time | study,
      struct = "HAR"
    ),
    data = fine_rows(dat)
  ),
  redo(
    "ishak2007",
    meta_em(
      es(yi, vi) ~ 0 + factor(time) + har1(0 + time | study), errors = serial_errors(dat, 0.97)
    ),
    rma.mv(
      yi, serial_errors(dat, 0.97), mods = ~ 0 + factor(time), random = ~ time | study,
      struct = "HAR"
    ),
    data = ishak_rows(dat)
  ),
  redo(
    "assink2016", meta_em(es(yi, vi) ~ (1 | study)), rma.mv(yi, vi, random = ~ 1 | study / esid)
  ),
  redo(
    "bakdash2021", meta_em(es(es.z, vi.z) ~ (1 | SampleID / Outcome), model = "common"),
    rma.mv(es.z, vi.z, random = ~ 1 | SampleID / Outcome)
  ),
  redo(
    "begg1989", meta_em(es(yi, vi) ~ trt + (1 | study), model = "common", reml = FALSE),
    rma.mv(yi, vi, mods = ~trt, random = ~ 1 | study, method = "ML")
  ),
  redo(
    "berkey1998",
    meta_em(es(yi, vi) ~ 0 + outcome + (0 + outcome | trial), errors = berkey_errors(dat)),
    rma.mv(yi, berkey_errors(dat), mods = ~ 0 + outcome, random = ~ outcome | trial, struct = "UN")
  ),
  redo(
    "besson2016",
    meta_em(
      smd(m1 = exp_mean, sd1 = s1, n1 = exp_n, m2 = con_mean, sd2 = s2, n2 = con_n) ~
        (1 | study_ID) + (1 | comp_ID),
      model = "common", likelihood = "normal"
    ),
    rma.mv(yi, vi, random = list(~ 1 | study_ID, ~ 1 | comp_ID)), data = besson_studies(dat)
  ),
  redo(
    "bornmann2007", meta_em(binary(waward, wtotal, maward, mtotal) ~ (1 | study)),
    rma.mv(yi, vi, random = ~ 1 | study / obs),
    data = escalc("OR", ai = waward, n1i = wtotal, ci = maward, n2i = mtotal, data = dat)
  ),
  redo(
    "bourassa1996",
    meta_em(binary(lh.le + 0.5, lh.le + lh.re + 1, rh.le + 0.5, rh.le + rh.re + 1) ~ (1 | study)),
    rma.mv(yi, vi, random = ~ 1 | study / sample), where = sex == "combined",
    data = escalc("OR", ai = lh.le, bi = lh.re, ci = rh.le, di = rh.re, to = "all", data = dat)
  ),
  redo(
    "kalaian1996",
    meta_em(
      es(yi, vi) ~ 0 + outcome + (0 + outcome | study), errors = shared_sample(study, rho = 0.66)
    ),
    rma.mv(
      yi, vcalc(vi, cluster = study, type = outcome, rho = 0.66), mods = ~ 0 + outcome,
      random = ~ outcome | study, struct = "UN"
    )
  ),
  redo(
    "knapp2017", meta_em(es(yi, vi) ~ (1 | study / comp), model = "common"),
    rma.mv(yi, vi, random = ~ 1 | study / comp)
  ),
  redo(
    "konstantopoulos2011", meta_em(es(yi, vi) ~ (1 | district)),
    rma.mv(yi, vi, random = ~ 1 | district / school)
  ),
  redo(
    "lim2014",
    meta_em(
      pearson(ri, ni) ~ (1 | article) + (1 | species) + (1 | tip), related = list(tip = lim_tree())
    ),
    rma.mv(
      yi, vi, random = list(~ 1 | article, ~ 1 | row, ~ 1 | species, ~ 1 | tip),
      R = list(tip = lim_tree())
    ),
    data = escalc(
      "ZCOR", ri = ri, ni = ni, data = transform(dat$o_o_unadj, tip = species, row = seq_along(ri))
    )
  ),
  redo(
    "mccurdy2020",
    meta_em(es(yi, vi) ~ condition + (1 | article / experiment / sample) + (1 | pairing)),
    rma.mv(
      yi, vi, mods = ~condition,
      random = list(~ 1 | article / experiment / sample / id, ~ 1 | pairing), sparse = TRUE
    )
  ),
  # metafor is given our variances: its own search takes minutes, and multilevel-speed.R runs it.
  redo(
    "moura2021",
    meta_em(
      pearson(ri, ni) ~ (1 | study.id) + (1 | species.id) + (1 | tip),
      related = list(tip = moura_tree())
    ),
    rma.mv(
      yi, vi, random = list(~ 1 | study.id, ~ 1 | species.id, ~ 1 | tip, ~ 1 | effect.size.id),
      R = list(tip = moura_tree()), sigma2 = variances_of(ours)
    ),
    data = escalc("ZCOR", ri = ri, ni = ni, data = transform(dat$dat, tip = species.id))
  ),
  redo(
    "nakagawa2007", meta_em(pearson(Correlation, SampleSize) ~ (1 | StudyID), model = "common"),
    rma.mv(yi, vi, random = ~ 1 | StudyID),
    data = escalc("ZCOR", ri = Correlation, ni = SampleSize, data = dat)
  ),
  redo(
    "obrien2003",
    meta_em(es(cases / total, cases * (1 - cases / total) / total^2) ~ centred + (1 | study)),
    rma.mv(yi, vi, mods = ~centred, random = ~ 1 | study / grp),
    data = escalc(
      "PR", xi = cases, ni = total, data = transform(dat, centred = bmi - ave(bmi, study))
    )
  ),
  redo(
    "tannersmith2016",
    meta_em(es(yi, vi) ~ (1 | studyid), errors = shared_sample(studyid, rho = 0.8)),
    rma.mv(yi, vcalc(vi, cluster = studyid, obs = row, rho = 0.8), random = ~ row | studyid),
    data = transform(dat, row = seq_along(yi))
  ),
  redo(
    "white2020", meta_em(pearson(r, n) ~ (1 | study_id)),
    rma.mv(yi, vi, random = list(~ 1 | study_id, ~ 1 | obs)),
    data = escalc("ZCOR", ri = r, ni = n, data = dat)
  )
)
