"""Both ways to solve a node's master, against SciPy on the linear program as it is written."""

import numpy as np
import pytest
from scipy.optimize import linprog

from tradelot.runners.orders import master_solvers
from tradelot.runners.orders.master_solvers import LinkedMaster


def random_master(rng, owners, each, limit):
    """Every owner reaches both ends, so no slack is needed. Some columns share a cycle."""
    owner = np.repeat(np.arange(owners), each)
    offset = rng.integers(-6, 7, (owners, each)).astype(float)
    offset[:, :2] = -6, 6
    tilt = rng.normal(0, 0.3) + rng.normal(0, 0.3, (owners, 1))
    profit = (tilt * offset + rng.normal(0, 2, offset.shape)).ravel()
    use = rng.uniform(0, 1, (len(owner), 2))
    return LinkedMaster(owner, offset.ravel(), profit, use, np.full(2, limit * owners))


@pytest.mark.parametrize("most_for_simplex", [0, 300])
@pytest.mark.parametrize("seed", range(12))
def test_the_blend_is_optimal_and_its_duals_prove_it(seed, most_for_simplex, monkeypatch):
    monkeypatch.setattr(master_solvers, "_MOST_FOR_SIMPLEX", most_for_simplex)
    master = random_master(np.random.default_rng(seed), 9, 8, limit=(0, 0.5, 0.55)[seed % 3])
    belongs = 1.0 * (master.owner == np.arange(9)[:, None])
    same_cycle = np.diff(belongs * master.offset, axis=0)
    equal, sides = np.vstack([belongs, same_cycle]), np.append(np.ones(9), np.zeros(8))
    best = -linprog(-master.profit, -master.use.T, -master.limits, equal, sides).fun

    weights, cycle_duals, row_duals, slack = master.solve(penalty=1e4)
    assert (weights @ master.profit, slack) == pytest.approx((best, 0), abs=1e-5)
    assert equal @ weights == pytest.approx(sides, abs=1e-7)
    assert (weights >= -1e-9).all() and (weights @ master.use >= master.limits - 1e-6).all()
    priced = master.profit + master.use @ row_duals - cycle_duals[master.owner] * master.offset
    bound = priced.reshape(9, 8).max(axis=1).sum() - row_duals @ master.limits
    assert (bound, cycle_duals.sum()) == pytest.approx((best, 0), abs=1e-5)
