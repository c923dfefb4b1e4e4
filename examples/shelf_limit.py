"""A shelf that holds 800 units, and what more shelf would be worth."""

import pyomo.environ as pyo

import tradelot

model = tradelot.example("freight-discount").build()
model.shelf = pyo.Constraint(expr=model.quantity <= 800)
result = tradelot.solve(model)

print(result.summary())
(shelf,) = result.constraints
print(f"Room for one more unit brings {shelf.shadow_price:.4f} a year.")
