"""First step: read a Pyomo.GDP model into CasADi symbols and a tree of choices."""
