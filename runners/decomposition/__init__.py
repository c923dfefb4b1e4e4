"""Dantzig-Wolfe decomposition and column generation, as portfolios and supplier orders share them.

Both maximise the sum of many items' profits under a few coupling constraints:

    maximise  sum_i profit_i(x_i)   subject to  sum_i use_i(x_i) within limits,  x_i in X_i

X_i holds the policies that item i's own Pyomo model allows. A *column* is one such policy.

- The *restricted master problem* (`master.py`) is a linear program that blends the columns found
  so far. Its duals put a price on each coupling constraint.
- The *pricing problem* (`pricing.py`) is one item's model with its use charged at those prices.
  Its optimum is the next column.
- At any prices, the pricing problems' optima plus the worth of the limits are a *Lagrangian
  bound* on every plan. It does not depend on how well the master was solved.
- A blend is no real policy, so *branch and price* splits the plans, and generates columns again
  in each part. `tree.py` holds the parts that are still open.

See Desrosiers and Lübbecke, "A primer in column generation", in Column Generation (Springer,
2005), and Barnhart et al., "Branch-and-price", Operations Research 46(3), 1998.
"""
