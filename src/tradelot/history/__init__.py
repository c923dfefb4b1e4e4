"""From a sales history to each item's demand, its spread and its elasticity.

There is one reading of sales. `ledger` sorts the rows by item, on the calendar that `periods` lays
out. `cleaning` then takes one item: `lines` tells its sales from returns, write-offs and bulk
prices, `gaps` judges its periods with no sale, and `one_offs` finds its outsize orders.

Two things rest on that. `panel` holds all items as arrays, for forecasts. `estimates` fits each
item's demand curve with `series`, `regression` and `pooling`, and words its `notes`.
"""
