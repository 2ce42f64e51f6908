"""The three-sector economy written again, for the sequence-jacobian package.

It shares only the data with cge: it is in levels, in the paper's own normalisation (χ, Z = 1,
φ = 0.2), with the wage as numeraire and its own steady states. To renew the stored answers,
install sequence-jacobian and numba, and run `python -m tests.dynamics.sequence_space`.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import root

from tests.dynamics.economies import SECTORS, three_sectors

STORED = Path(__file__).with_name("sequence_space.csv")
QUARTERS = 404
PRICES = np.interp(np.arange(QUARTERS), [0, 4, 40], [20, 20, 100])
BETA, PHI, ETA, DELTA, THETA, PSI_K, PSI_P = 0.996, 0.2, 0.887, 0.028, 7, 10.93, 6.95
COMPARED = {"output": "y", "employment": "hours", "investment": "i", "tobins_q": "q"}


def household(p1, p2, p3, a1, a2, a3, carbon_price, xi3, spending):
    cpi = p1**a1 * p2**a2 * p3**a3
    fuel_price = 1 * p1
    charge = carbon_price * cpi
    c1 = a1 * spending / (fuel_price + charge * xi3)
    return cpi, fuel_price, charge, c1


def bundles(p1, p2, p3, g1, g2, g3, m1, m2, m3):
    materials = p1**g1 * p2**g2 * p3**g3
    machines = p1**m1 * p2**m2 * p3**m3
    return materials, machines


def firm(p, y, k, i, materials, machines, fuel_price, charge, xi1, xi2, g1, gl, gk, wage_growth):
    zeta, tau = charge * xi1 / fuel_price, charge * xi2 / p
    cost = (y * materials * (1 + zeta) ** g1 / (k(-1) / gk) ** gk) ** (1 / (1 - gk))
    hours = gl * cost
    burnt = g1 * cost / (fuel_price * (1 + zeta))
    rate = i / k(-1)
    q = 1 / (1 - PSI_K * (rate - DELTA))
    mu = q * machines
    pi = wage_growth * p / p(-1)
    sold = y * (1 - PSI_P / 2 * (pi - 1) ** 2)
    outlay = machines * i
    return tau, cost, hours, burnt, rate, q, mu, pi, sold, outlay


def optimum(p, y, k, i, tau, cost, rate, mu, pi, gk, spending, wage_growth):
    real = BETA * spending / spending(+1)
    markup = p * (1 - tau) * y / cost
    future = real / wage_growth(+1) * PSI_P * (pi(+1) - 1) * pi(+1) ** 2 * y(+1) / y
    phillips = THETA * (1 - tau) * (1 / markup - 1) + 1 - tau - PSI_P * (pi - 1) * pi + future
    kept = 1 - DELTA + PSI_K / 2 * (rate(+1) ** 2 - DELTA**2)
    euler = real * (gk * cost(+1) / k + kept * mu(+1)) / mu - 1
    stock = ((1 - DELTA - PSI_K / 2 * (rate - DELTA) ** 2) * k(-1) + i) / k - 1
    return phillips, euler, stock


def fuel_market(p1, c1, burnt1, burnt2, burnt3, m11, m21, m31, outlay1, outlay2, outlay3, sold1):
    invested = m11 * outlay1 + m21 * outlay2 + m31 * outlay3
    market1 = (c1 + burnt1 + burnt2 + burnt3 + invested / p1) / sold1 - 1
    return market1


def demand(a, spending, h1, h2, h3, cost1, cost2, cost3, n1, n2, n3, outlay1, outlay2, outlay3):
    bought = a * spending + h1 * cost1 + h2 * cost2 + h3 * cost3
    wanted = bought + n1 * outlay1 + n2 * outlay2 + n3 * outlay3
    return wanted


def market(wanted, p, sold):
    market = wanted / (p * sold) - 1
    return market


def aggregate(hours1, hours2, hours3, spending, wage_growth, cpi, interest):
    labour = PHI * (hours1 + hours2 + hours3) ** ETA * spending - 1
    bonds = BETA * interest * spending / (spending(+1) * wage_growth(+1)) - 1
    inflation = wage_growth * cpi / cpi(-1)
    taylor = interest(-1) ** 0.8 * (inflation**1.5 / BETA) ** 0.2 - interest
    return labour, bonds, inflation, taylor


def blocks():
    from sequence_jacobian import combine, create_model, simple

    own = "p y k i materials machines xi1 xi2 gl gk tau cost hours burnt rate q mu pi sold outlay"
    parts = [simple(each) for each in (household, fuel_market, aggregate)]
    for n in "123":
        names = {name: name + n for name in f"{own} phillips euler stock a wanted market".split()}
        for j in "123":
            names |= {f"g{j}": f"g{n}{j}", f"m{j}": f"m{n}{j}"}
            names |= {f"h{j}": f"g{j}{n}", f"n{j}": f"m{j}{n}"}
        for function in (bundles, firm, optimum, *((demand, market) if n != "1" else ())):
            # Version 1.0 cannot differentiate a simple block that is remapped on its own.
            title = function.__name__ + n
            block = combine([simple(function).rename(title)], f"sector {title}")
            used = {old: new for old, new in names.items() if old in block.inputs | block.outputs}
            parts.append(block.remap(used))
    return create_model(parts)


def solve():
    """Percent changes by quarter, with a column for each table and sector."""
    model, network = blocks(), three_sectors()
    table = network.sectors
    costs = network.intermediate.sum() + table["labour"] + table["capital"]
    values = {"carbon_price": 0.0, "xi3": 0.0}
    for n, buyer in enumerate(SECTORS, 1):
        values |= {f"gl{n}": table["labour"][buyer] / costs[buyer], f"xi1{n}": 0.0}
        values |= {f"gk{n}": table["capital"][buyer] / costs[buyer], f"xi2{n}": 0.0}
        values[f"a{n}"] = table["consumption_shares"][buyer]
        for j, good in enumerate(SECTORS, 1):
            values[f"g{n}{j}"] = network.intermediate[buyer][good] / costs[buyer]
            values[f"m{n}{j}"] = network.investment_shares[buyer][good]
    # The last five are known in a steady state.
    unknowns = [name + n for name in "pyk" for n in "123"]
    unknowns += ["spending", "i1", "i2", "i3", "wage_growth", "interest"]
    targets = [name + n for name in ("phillips", "euler", "stock", "market") for n in "123"]
    targets += ["labour", "bonds", "taylor"]

    def steady(guess):
        def state(logs):
            levels = [*np.exp(logs), *(DELTA * np.exp(logs[6:9])), 1.0, 1 / BETA]
            return model.steady_state(values | dict(zip(unknowns, levels, strict=True)))

        def gaps(logs):
            found = state(logs)
            return [found[name] for name in targets]

        found = root(gaps, np.log(guess[:10]), method="lm", tol=1e-14)
        assert np.abs(found.fun).max() < 1e-12, found
        return state(found.x)

    old = steady(np.repeat([0.3, 5, 30, 3], 3))
    gdp = old["spending"] + sum(old[f"outlay{n}"] for n in "123")
    # Tonnes per unit, in the units in which the price times the tonnes is real money here.
    scale = gdp / old["cpi"] / network.gdp
    values["xi3"] = scale * network.household_emissions / old["c1"]
    for n, sector in enumerate(SECTORS, 1):
        values[f"xi1{n}"] = (n > 1) * scale * table["fuel_emissions"][sector] / old[f"burnt{n}"]
        values[f"xi2{n}"] = scale * table["process_emissions"][sector] / old[f"y{n}"]
    old = steady([old[name] for name in unknowns])
    values["carbon_price"] = PRICES[-1]
    new = steady([old[name] for name in unknowns])
    shock = {"carbon_price": PRICES - PRICES[-1]}
    path = model.solve_impulse_nonlinear(
        new, unknowns, targets, shock, ss_initial=old, tol=1e-11, maxit=200, verbose=False
    )
    columns = {
        f"{name} {sector}": symbol + str(n)
        for name, symbol in COMPARED.items()
        for n, sector in enumerate(SECTORS, 1)
    }
    columns |= {"inflation": "inflation", "interest_rate": "interest"}
    return pd.DataFrame(
        {name: 100 * ((new[key] + path[key]) / old[key] - 1) for name, key in columns.items()}
    )


if __name__ == "__main__":
    solve().iloc[:60].to_csv(STORED, index=False, float_format="%.9f")
