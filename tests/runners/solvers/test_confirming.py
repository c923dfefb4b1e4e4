"""Ipopt confirms the screen's optima in stacks, and a wrong one never hides among the others."""

import casadi as ca
import numpy as np
import pytest

from tradelot.runners.engine.presolve.nlp import Nlp
from tradelot.runners.solvers.casadi_solvers import ipopt


@pytest.mark.parametrize("wrong", [[], [0], [31, 32], [39]])
def test_only_true_optima_are_confirmed(wrong):
    x, peak = ca.SX.sym("x"), ca.SX.sym("peak")
    nlp = Nlp(ca.Function("raw", [x, peak], [-((x - peak) ** 2), ca.SX(0, 1)]))
    peaks, limit = np.linspace(1, 5, 40), 4.0
    # The data is the peak, then the variable's scale and the ends of its scaled range.
    data = np.array([[one, 1, 0, np.arcsinh(limit)] for one in peaks])
    best = np.minimum(peaks, limit)
    pulls = 2 * (peaks - best) * np.hypot(1, best)  # the slope in the scaled variable
    points = np.arcsinh(best)
    points[wrong] -= 1e-4
    passed = ipopt().confirm_optima(nlp, points[:, None], data, np.ones(40), pulls[:, None])
    assert list(np.flatnonzero(~passed)) == wrong
