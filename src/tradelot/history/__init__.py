"""From a sales history to each item's demand, its spread and its elasticity."""
