"""Three items share a small store, and a clerk who can place 1.2 orders a year between them."""

import pandas as pd

import tradelot

items = pd.DataFrame(
    {"order_cost": [10, 5, 15], "demand": [2, 4, 4], "holding_cost": [0.3, 0.1, 0.2]},
    index=["bolts", "nuts", "washers"],
).assign(price=10, unit_cost=1, space_per_unit=1)

plan = tradelot.solve_portfolio(items, space=25)
print(plan.summary())
print(plan.items[["quantity", "profit", "profit_given_up"]])

orders = (lambda model: 1 / model.cycle, 1.2)
print(tradelot.solve_portfolio(items, space=25, resources={"orders": orders}).summary())
