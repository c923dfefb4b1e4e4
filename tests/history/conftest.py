import pandas as pd
import pytest

from tradelot.history.estimates import History


@pytest.fixture
def fitted():
    """The estimates for a tidy table, by sku. Any further column is a control."""

    def fit(table, every=None):
        table = pd.DataFrame(table).reset_index(drop=True)
        (period,) = {"date", "day", "week", "month"}.intersection(table)
        frame = table.rename(columns={period: "when"})
        frame = frame.assign(row=frame.index + 2, sku=frame.get("sku", "A"))
        history = History(frame, period, every, "sales.csv")
        estimates = history.estimate(workers=1)
        found = pd.DataFrame(estimates.rows, columns=estimates.columns).set_index("sku")
        found.attrs["warnings"] = history.warnings
        return found

    return fit
