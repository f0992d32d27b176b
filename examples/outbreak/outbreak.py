import numpy as np

from episens import ode

BOYS = 763
DAYS = np.arange(0.0, 29.0)


def equations(t, y, p):
    infections = p.beta * y.S * y.I / BOYS
    recoveries = p.gamma * y.I
    return {"S": -infections, "I": infections - recoveries, "R": recoveries}


def outbreak(beta, gamma, distancing=0.0):
    """Influenza in a boarding school: an SIR epidemic from one case, in days."""
    start = {"S": BOYS - 1, "I": 1, "R": 0}
    states = ode.solve(equations, start, DAYS, {"beta": beta * (1 - distancing), "gamma": gamma})
    return {"in_bed": states["I"], "peak": states["I"].max(), "infected": BOYS - states["S"].iloc[-1]}
