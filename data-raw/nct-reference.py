"""Recompute a fixture of the noncentral t at 40 digits, from its own t, df and ncp.

    python3 data-raw/nct-reference.py < tests/testthat/fixtures/nct.csv

Needs mpmath, and takes a few seconds a row.
"""
import csv
import sys

import mpmath as mp

mp.mp.dps = 40


def log_integral(log_f):
    """The log of the integral of a unimodal f over (0, inf), in panels that double from its mode."""
    def g(x):
        return log_f(mp.exp(x)) + x

    low, high = mp.mpf(-40), mp.mpf(15)
    for _ in range(70):
        a, b = low + (high - low) / 3, high - (high - low) / 3
        low, high = (a, high) if g(a) < g(b) else (low, b)
    top, cuts = g(low), [low]
    for sign in (-1, 1):
        step = mp.mpf(2) ** -14
        cuts.append(low + sign * step)
        while g(cuts[-1]) >= top - 80:
            step *= 2
            cuts.append(low + sign * step)
    return top + mp.log(mp.quad(lambda x: mp.exp(g(x) - top), sorted(cuts), method="gauss-legendre"))


def reference(t, df, ncp):
    """The log density and log tails of (Z + ncp) / (u / sqrt(df)), where u is chi on df."""
    root = mp.sqrt(df)
    constant = (1 - df / 2) * mp.log(2) - mp.loggamma(df / 2)

    def mixed(given):
        return log_integral(lambda u: constant + (df - 1) * mp.log(u) - u * u / 2 + given(u / root))

    density = mixed(lambda s: mp.log(s) - (t * s - ncp) ** 2 / 2 - mp.log(2 * mp.pi) / 2)
    lower = mixed(lambda s: mp.log(mp.ncdf(t * s - ncp)))
    upper = mixed(lambda s: mp.log(mp.ncdf(ncp - t * s)))
    assert abs(mp.exp(lower) + mp.exp(upper) - 1) < 1e-17
    if lower < upper:
        return density, lower, mp.log1p(-mp.exp(lower))
    return density, mp.log1p(-mp.exp(upper)), upper


print("t,df,ncp,log_density,log_lower,log_upper")
for row in csv.DictReader(sys.stdin):
    point = [row[name] for name in ("t", "df", "ncp")]
    values = reference(*(mp.mpf(float(x)) for x in point))
    print(*point, *(repr(float(x)) for x in values), sep=",", flush=True)
