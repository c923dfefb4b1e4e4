"""Install the lowest version of each dependency afresh, and run the main commands."""

import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from main_commands import count_failures

ROOT = Path(__file__).resolve().parent.parent


def main() -> int:
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = [need.replace(">=", "==") for need in needs]
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = Path(folder, "Scripts" if sys.platform == "win32" else "bin", "python")
        subprocess.run([python, "-m", "pip", "install", "-q", *pins, "-e", ROOT], check=True)
        return count_failures([python])


if __name__ == "__main__":
    sys.exit(main())
