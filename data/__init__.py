"""Bundled files: example scenarios, a synthetic catalogue, and the papers' printed tables."""

from importlib.resources import files


def read_text(path: str) -> str:
    """A bundled file, such as `examples/retail.toml`."""
    return files(__name__).joinpath(path).read_text(encoding="utf-8")
