"""From a sales history to each item's demand, its spread and its elasticity.

There is one reading of sales. `periods` lays out the calendar, `lines` tells sales from returns,
write-offs and bulk prices, `gaps` judges the periods with no sale, and `cleaning` joins these steps
for one item. Two things rest on that: `panel` holds all items as arrays, for forecasts, and
`estimates` fits each item's demand curve with `series`, `regression` and `pooling`.
"""
