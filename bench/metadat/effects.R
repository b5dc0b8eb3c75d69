# The data sets of means, correlations and computed effects, for metadat.R.

c(
  redo("bangertdrowns2004", meta_em(es(yi, vi) ~ 1), rma(yi, vi)),
  redo(
    "baskerville2012", meta_classic(es(smd, sei = se) ~ 1, tau2 = "DL"),
    rma(smd, sei = se, method = "DL")
  ),
  redo(
    "curtin2002", meta_classic(es(mean, sei = SE) ~ 1, tau2 = "DL"),
    rma(mean, sei = SE, method = "DL")
  ),
  redo(
    "greenland1992", meta_em(es(b, sei = SE) ~ 1, model = "common"),
    rma(b, sei = SE, method = "EE")
  ),
  redo("hackshaw1998", meta_classic(es(yi, vi) ~ 1, tau2 = "DL"), rma(yi, vi, method = "DL")),
  redo(
    "pignon2000", meta_em(es(OmE / V, 1 / V) ~ 1, model = "common"),
    rma(OmE / V, 1 / V, method = "EE")
  ),
  redo("raudenbush1985", meta_em(es(yi, vi) ~ 1), rma(yi, vi)),
  redo(
    "riley2003", meta_classic(es(yi, sei = sei) ~ 1, tau2 = "DL"),
    rma(yi, sei = sei, method = "DL"), where = outcome == "DFS"
  ),
  redo(
    "steurer2006", meta_em(es(lnHR, sei = selnHR) ~ 1, model = "common"),
    rma(lnHR, sei = selnHR, method = "EE")
  ),
  redo(
    "lehmann2018", meta_em(es(yi, vi) ~ 1, test = "knha"), rma(yi, vi, test = "knha"),
    where = Gender == "Males"
  ),
  redo(
    "bauer2002", meta_classic(es(wmwstat, sei = stderr) ~ 1, tau2 = "PM", test = "knha_truncated"),
    rma(wmwstat, sei = stderr, method = "PM", test = "adhoc")
  ),
  redo(
    "lloyd2010", meta_em(es(mean.das, lower = lower.das, upper = upper.das) ~ 1, model = "common"),
    rma(mean.das, sei = (upper.das - lower.das) / (2 * qnorm(0.975)), method = "EE"),
    where = !is.na(mean.haq + mean.das)
  ),
  redo(
    "curtis1998", meta_classic(continuous(m1i, sd1i, n1i, m2i, sd2i, n2i, "ROM") ~ 1, tau2 = "DL"),
    rma(
      measure = "ROM", m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i,
      method = "DL", correct = FALSE
    )
  ),
  redo(
    "dagostino1998",
    meta_classic(smd(m1 = mt, sd1 = sdt, n1 = nt, m2 = mc, sd2 = sdc, n2 = nc) ~ 1),
    rma(measure = "SMD", m1i = mt, sd1i = sdt, n1i = nt, m2i = mc, sd2i = sdc, n2i = nc),
    where = outcome == "rnic1"
  ),
  redo(
    "furukawa2003",
    meta_classic(smd(m1 = Me, sd1 = Se, n1 = Ne, m2 = Mc, sd2 = Sc, n2 = Nc) ~ 1, tau2 = "DL"),
    rma(
      measure = "SMD", m1i = Me, sd1i = Se, n1i = Ne, m2i = Mc, sd2i = Sc, n2i = Nc, method = "DL"
    )
  ),
  redo(
    "gibson2002",
    meta_classic(
      smd(m1 = m1i, sd1 = sd1i, n1 = n1i, m2 = m2i, sd2 = sd2i, n2 = n2i) ~ 1, model = "common"
    ),
    rma(
      measure = "SMD", m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i,
      method = "EE"
    )
  ),
  redo(
    "michael2013",
    meta_em(continuous(Brain_m, Brain_s, Brain_n, No_brain_m, No_brain_s, No_brain_n) ~ 1),
    rma(
      measure = "MD", m1i = Brain_m, sd1i = Brain_s, n1i = Brain_n, m2i = No_brain_m,
      sd2i = No_brain_s, n2i = No_brain_n
    )
  ),
  redo(
    "normand1999", meta_em(continuous(m1i, sd1i, n1i, m2i, sd2i, n2i) ~ 1),
    rma(measure = "MD", m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i)
  ),
  redo(
    "poole2003", meta_classic(continuous(Me, Se, Ne, Mc, Sc, Nc) ~ 1, tau2 = "DL"),
    rma(
      measure = "MD", m1i = Me, sd1i = Se, n1i = Ne, m2i = Mc, sd2i = Sc, n2i = Nc, method = "DL"
    ),
    where = Se + Sc > 0
  ),
  redo(
    "spooner2002", meta_classic(continuous(Me, Se, Ne, Mc, Sc, Nc) ~ 1, tau2 = "DL"),
    rma(
      measure = "MD", m1i = Me, sd1i = Se, n1i = Ne, m2i = Mc, sd2i = Sc, n2i = Nc, method = "DL"
    )
  ),
  redo("cohen1981", meta_em(pearson(ri, ni) ~ 1), rma(measure = "ZCOR", ri = ri, ni = ni)),
  redo(
    "crede2010", meta_em(pearson(ri, ni) ~ 1), rma(measure = "ZCOR", ri = ri, ni = ni),
    where = criterion == "grade"
  ),
  redo("mcdaniel1994", meta_em(pearson(ri, ni) ~ 1), rma(measure = "ZCOR", ri = ri, ni = ni)),
  redo("molloy2014", meta_em(pearson(ri, ni) ~ 1), rma(measure = "ZCOR", ri = ri, ni = ni)),
  redo(
    "aloe2013", meta_em(es(r, (1 - r^2)^2 / (n - preds)) ~ 1),
    rma(measure = "PCOR", ti = tval, ni = n, mi = preds),
    data = transform(dat, r = tval / sqrt(tval^2 + n - preds - 1))
  ),
  redo(
    "bonett2010", meta_em(es(ai, 2 * mi * (1 - ai)^2 / ((mi - 1) * (ni - 2))) ~ 1),
    rma(measure = "ARAW", ai = ai, mi = mi, ni = ni)
  ),
  redo(
    "demir2022", meta_em(es(-log(1 - alpha), 2 * items / ((items - 1) * (n - 2))) ~ 1),
    rma(measure = "ABT", ai = alpha, mi = items, ni = n)
  )
)
