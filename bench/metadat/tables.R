# The data sets of counts, for metadat.R.

c(
  redo(
    "anand1999", meta_classic(binary(ai, n1i, ci, n2i) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = ai, n1i = n1i, ci = ci, n2i = n2i),
    where = intensity == "high" & asp.t == 0 & asp.c == 0
  ),
  redo(
    "axfors2021",
    meta_em(binary(hcq_arm_event, hcq_arm_total, control_arm_event, control_arm_total) ~ 1),
    rma(
      measure = "OR", ai = hcq_arm_event, n1i = hcq_arm_total, ci = control_arm_event,
      n2i = control_arm_total
    ),
    where = hcq_cq == "hcq"
  ),
  redo(
    "bassler2004", meta_classic(binary(Ee, Ne, Ec, Nc, "RR") ~ 1, tau2 = "DL"),
    rma(measure = "RR", ai = Ee, n1i = Ne, ci = Ec, n2i = Nc, method = "DL")
  ),
  redo(
    "bcg", meta_em(binary(tpos, tpos + tneg, cpos, cpos + cneg, "RR") ~ 1),
    rma(measure = "RR", ai = tpos, n1i = tpos + tneg, ci = cpos, n2i = cpos + cneg)
  ),
  redo(
    "colditz1994", meta_em(binary(tpos, tpos + tneg, cpos, cpos + cneg, "RR") ~ 1),
    rma(measure = "RR", ai = tpos, n1i = tpos + tneg, ci = cpos, n2i = cpos + cneg)
  ),
  redo(
    "cannon2006", meta_classic(binary(ep1t, nt, ep1c, nc) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = ep1t, n1i = nt, ci = ep1c, n2i = nc)
  ),
  redo(
    "chiarito2020", meta_em(binary(p2y12.stroke, p2y12.total, aspirin.stroke, aspirin.total) ~ 1),
    rma(
      measure = "OR", ai = p2y12.stroke, n1i = p2y12.total, ci = aspirin.stroke,
      n2i = aspirin.total
    )
  ),
  redo(
    "collins1985a", meta_classic(binary(b.xti, nti, b.xci, nci) ~ 1, method = "peto"),
    rma.peto(ai = b.xti, n1i = nti, ci = b.xci, n2i = nci)
  ),
  redo(
    "collins1985b", meta_classic(binary(pre.xti, pre.nti, pre.xci, pre.nci) ~ 1, method = "peto"),
    rma.peto(ai = pre.xti, n1i = pre.nti, ci = pre.xci, n2i = pre.nci)
  ),
  redo(
    "damico2009", meta_classic(binary(xt, nt, xc, nc) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = xt, n1i = nt, ci = xc, n2i = nc)
  ),
  redo(
    "dorn2007", meta_classic(binary(x.a, n.a, x.p, n.p, "RR") ~ 1, tau2 = "DL"),
    rma(measure = "RR", ai = x.a, n1i = n.a, ci = x.p, n2i = n.p, method = "DL")
  ),
  redo(
    "egger2001", meta_classic(binary(ai, n1i, ci, n2i) ~ 1, method = "peto"),
    rma.peto(ai = ai, n1i = n1i, ci = ci, n2i = n2i)
  ),
  redo(
    "frank2008",
    meta_em(binary(bc.ins.del, bc.ins.del + bc.ins.ins, ct.ins.del, ct.ins.del + ct.ins.ins) ~ 1),
    rma(
      measure = "OR", ai = bc.ins.del, n1i = bc.ins.del + bc.ins.ins, ci = ct.ins.del,
      n2i = ct.ins.del + ct.ins.ins
    )
  ),
  redo(
    "graves2010", meta_classic(binary(ai, n1i, ci, n2i, "RR") ~ 1, method = "mh"),
    rma.mh(measure = "RR", ai = ai, n1i = n1i, ci = ci, n2i = n2i)
  ),
  redo(
    "greb2008", meta_classic(binary(Ee, Ne, Ec, Nc, "RR") ~ 1, method = "mh"),
    rma.mh(measure = "RR", ai = Ee, n1i = Ne, ci = Ec, n2i = Nc)
  ),
  redo(
    "hahn2001", meta_classic(binary(ai, n1i, ci, n2i) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = ai, n1i = n1i, ci = ci, n2i = n2i)
  ),
  redo(
    "hartmannboyce2018",
    meta_classic(binary(x.nrt, n.nrt, x.ctrl, n.ctrl, "RR") ~ 1, method = "mh"),
    rma.mh(measure = "RR", ai = x.nrt, n1i = n.nrt, ci = x.ctrl, n2i = n.ctrl)
  ),
  redo(
    "higgins2008",
    meta_em(
      binary(resp.halo, resp.halo + fail.halo, resp.plac, resp.plac + fail.plac) ~ 1,
      model = "common"
    ),
    rma(
      measure = "OR", ai = resp.halo, n1i = resp.halo + fail.halo, ci = resp.plac,
      n2i = resp.plac + fail.plac, method = "EE"
    )
  ),
  redo(
    "hine1989", meta_em(binary(ai, n1i, ci, n2i, "RD") ~ 1),
    rma(measure = "RD", ai = ai, n1i = n1i, ci = ci, n2i = n2i)
  ),
  redo(
    "kearon1998", meta_em(binary(tp + 0.5, np + 1, nn - tn + 0.5, nn + 1) ~ 1),
    rma(measure = "OR", ai = tp + 0.5, n1i = np + 1, ci = nn - tn + 0.5, n2i = nn + 1),
    where = patients == "symptomatic"
  ),
  redo(
    "landenberger2005",
    meta_em(binary(n.cbt.non, n.cbt.non + n.cbt.rec, n.ctrl.non, n.ctrl.non + n.ctrl.rec) ~ 1),
    rma(
      measure = "OR", ai = n.cbt.non, n1i = n.cbt.non + n.cbt.rec, ci = n.ctrl.non,
      n2i = n.ctrl.non + n.ctrl.rec
    )
  ),
  redo(
    "laopaiboon2015", meta_classic(binary(ai, n1i, ci, n2i, "RR") ~ 1, method = "mh"),
    rma.mh(measure = "RR", ai = ai, n1i = n1i, ci = ci, n2i = n2i)
  ),
  redo(
    "lau1992", meta_classic(binary(ai, n1i, ci, n2i) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = ai, n1i = n1i, ci = ci, n2i = n2i)
  ),
  redo(
    "lee2004", meta_em(binary(ai, n1i, ci, n2i, "RR") ~ 1),
    rma(measure = "RR", ai = ai, n1i = n1i, ci = ci, n2i = n2i)
  ),
  redo(
    "li2007", meta_em(binary(ai, n1i, ci, n2i) ~ 1, model = "common"),
    rma(measure = "OR", ai = ai, n1i = n1i, ci = ci, n2i = n2i, method = "EE")
  ),
  redo(
    "linde2005", meta_classic(binary(ai, n1i, ci, n2i, "RR") ~ 1, tau2 = "DL"),
    rma(measure = "RR", ai = ai, n1i = n1i, ci = ci, n2i = n2i, method = "DL"),
    data = dat[-c(5, 6, 26), ]
  ),
  redo(
    "moore1998", meta_classic(binary(Ee, Ne, Ec, Nc) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = Ee, n1i = Ne, ci = Ec, n2i = Nc)
  ),
  redo(
    "nielweise2007", meta_em(binary(ai, n1i, ci, n2i) ~ 1, likelihood = "exact", reml = FALSE),
    rma.glmm(measure = "OR", ai = ai, n1i = n1i, ci = ci, n2i = n2i, model = "CM.EL")
  ),
  redo(
    "nissen2007",
    meta_classic(
      binary(treat.infarction, treat.total, cont.infarction, cont.total) ~ 1, method = "peto"
    ),
    rma.peto(ai = treat.infarction, n1i = treat.total, ci = cont.infarction, n2i = cont.total)
  ),
  redo(
    "pagliaro1992", meta_classic(binary(xi.x, ni.x, xi.y, ni.y) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = xi.x, n1i = ni.x, ci = xi.y, n2i = ni.y),
    data = merge(dat[dat$trt == "beta-blockers", ], dat[dat$trt == "control", ], "study")
  ),
  redo(
    "quan2000", meta_classic(binary(Ee, Ne, Ec, Nc) ~ 1, method = "peto"),
    rma.peto(ai = Ee, n1i = Ne, ci = Ec, n2i = Nc)
  ),
  redo(
    "thompson1999",
    meta_em(binary(ihd.exp, ihd.exp + noihd.exp, ihd.cont, ihd.cont + noihd.cont) ~ 1),
    rma(
      measure = "OR", ai = ihd.exp, n1i = ihd.exp + noihd.exp, ci = ihd.cont,
      n2i = ihd.cont + noihd.cont
    )
  ),
  redo(
    "tian2009", meta_classic(binary(deaths.x, n.x, deaths.y, n.y) ~ 1, method = "mh"),
    rma.mh(measure = "OR", ai = deaths.x, n1i = n.x, ci = deaths.y, n2i = n.y),
    data = merge(dat[dat$group != "Control", ], dat[dat$group == "Control", ], "study")
  ),
  redo(
    "vanhowe1999",
    meta_classic(binary(non.pos, non.pos + non.neg, cir.pos, cir.pos + cir.neg) ~ 1, tau2 = "DL"),
    rma(
      measure = "OR", ai = non.pos, n1i = non.pos + non.neg, ci = cir.pos, n2i = cir.pos + cir.neg,
      method = "DL"
    )
  ),
  redo(
    "viechtbauer2021",
    meta_classic(binary(xTi + 0.5, nTi + 1, xCi + 0.5, nCi + 1) ~ 1, tau2 = "DL"),
    rma(
      measure = "OR", ai = xTi + 0.5, n1i = nTi + 1, ci = xCi + 0.5, n2i = nCi + 1, method = "DL"
    )
  ),
  redo(
    "yusuf1985", meta_classic(binary(ai, n1i, ci, n2i) ~ 1, method = "peto"),
    rma.peto(ai = ai, n1i = n1i, ci = ci, n2i = n2i), where = table == "6"
  ),
  redo(
    "hart1999", meta_em(incidence(x1i, t1i, x2i, t2i) ~ 1, likelihood = "normal"),
    rma(measure = "IRR", x1i = x1i, t1i = t1i, x2i = x2i, t2i = t2i)
  ),
  redo(
    "nielweise2008", meta_em(incidence(x1i, t1i, x2i, t2i) ~ 1, reml = FALSE),
    rma.glmm(measure = "IRR", x1i = x1i, t1i = t1i, x2i = x2i, t2i = t2i, model = "CM.EL")
  ),
  redo(
    "feng2019", meta_em(proportion(depr, n) ~ 1, reml = FALSE),
    rma.glmm(measure = "PLO", xi = depr, ni = n)
  ),
  redo(
    "rivera2025", meta_em(proportion(TP, n1) ~ 1, reml = FALSE),
    rma.glmm(measure = "PLO", xi = TP, ni = n1)
  ),
  redo(
    "crisafulli2020", meta_em(es(log(cases / total), 1 / cases - 1 / total) ~ 1),
    rma(measure = "PLN", xi = cases, ni = total)
  ),
  redo(
    "bartos2023", meta_em(es(same / flips, same * (flips - same) / flips^3) ~ 1),
    rma(measure = "PR", xi = same, ni = flips)
  ),
  redo(
    "debruin2009", meta_em(es(xi / ni, xi * (ni - xi) / ni^3) ~ 1),
    rma(measure = "PR", xi = xi, ni = ni)
  ),
  redo(
    "hannum2020", meta_em(es(xi / ni, xi * (ni - xi) / ni^3) ~ 1),
    rma(measure = "PR", xi = xi, ni = ni)
  )
)
