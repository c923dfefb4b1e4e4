"""Each item's coming demand, and how far its past forecasts were off.

The steps, in order: `baseline` takes out promotions and weekdays, `seasons` estimates seasonal
indices, `smoothing` combines exponential smoothings over them, and `spread` measures the errors
that this method made in the past. `catalogue` runs them for all items at once.
"""
