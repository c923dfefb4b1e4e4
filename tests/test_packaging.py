"""An install holds everything that a checkout does."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_pyproject_lists_every_subpackage():
    setuptools = PYPROJECT["tool"]["setuptools"]
    shipped = ["*.py", *setuptools["package-data"]["*"]]
    found = {
        ".".join([package, *file.parent.relative_to(ROOT / folder).parts])
        for package, folder in setuptools["package-dir"].items()
        for pattern in shipped
        for file in (ROOT / folder).rglob(pattern)
    }
    assert sorted(setuptools["packages"]) == sorted(found)


def test_conda_brings_every_dependency_so_that_pip_adds_no_wheel():
    text = (ROOT / "environment.yml").read_text(encoding="utf-8")
    from_conda = re.findall(r"^  - (\S+)", text.replace("matplotlib-base", "matplotlib"), re.M)
    assert set(PYPROJECT["project"]["dependencies"]) <= set(from_conda)
