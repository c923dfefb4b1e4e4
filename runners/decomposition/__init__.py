"""Dantzig-Wolfe decomposition, as portfolios and supplier orders share it."""
