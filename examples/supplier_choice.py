"""A second supplier as a new Disjunction: a rebate on each unit, but only for large orders."""

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

import tradelot

model = tradelot.example("freight-discount").build()
model.rebate = pyo.Var(bounds=(0, 1), doc="money per unit")

model.usual = Disjunct(doc="the usual supplier")
model.usual.no_rebate = pyo.Constraint(expr=model.rebate == 0)
model.wholesaler = Disjunct(doc="the wholesaler")
model.wholesaler.gives_rebate = pyo.Constraint(expr=model.rebate == 0.05)
model.wholesaler.large_orders = pyo.Constraint(expr=model.quantity >= 2200)
model.supplier = Disjunction(expr=[model.usual, model.wholesaler])

# The breakdown's terms add up to the profit, so change the term and the profit follows.
model.purchases.expr -= model.rebate * model.quantity / model.cycle

print(tradelot.solve(model).summary())
