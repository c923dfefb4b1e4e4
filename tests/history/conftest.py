import pandas as pd
import pytest

from tradelot.files.sales.reading import Sales
from tradelot.history.estimates import estimate
from tradelot.history.ledger import History


@pytest.fixture
def fitted():
    """The estimates for a tidy table, by sku. Any further column is a control."""

    def fit(table, every=None):
        table = pd.DataFrame(table).reset_index(drop=True)
        (period,) = {"date", "day", "week", "month"}.intersection(table)
        frame = table.rename(columns={period: "when"})
        frame = frame.assign(row=frame.index + 2, sku=frame.get("sku", "A"))
        own = ("row", "sku", "when", "units", "price", "unit_cost", "row_is_out", "row_location")
        controls = tuple(name for name in frame if name not in own)
        history = History(Sales("sales.csv", frame, period, [], controls), every)
        estimates = estimate(history, workers=1)
        found = pd.DataFrame(estimates.rows, columns=estimates.columns).set_index("sku")
        found.attrs["warnings"] = history.warnings + estimates.warnings
        found.attrs["treatment"] = estimates.treatment
        return found

    return fit
