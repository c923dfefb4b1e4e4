import pytest

from tradelot.files.tables import open_table
from tradelot.formulations import Retail


@pytest.fixture
def table(tmp_path):
    """Open text or bytes as a file: table("sku,demand\\na,5")."""

    def open_(content, model=Retail, name="items.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_table(path, model, **options)

    return open_


@pytest.fixture
def column(table):
    """What each row of a file gives for one input."""
    return lambda name, *given, **options: [
        row.inputs.get(name) for row in table(*given, **options).rows()
    ]
