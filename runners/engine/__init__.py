"""The case runner's insides. It knows Pyomo.GDP and CasADi, and no model by name."""
