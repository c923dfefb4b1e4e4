"""One adapter for each solver, and the Pyomo plugin."""
