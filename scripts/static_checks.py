"""Run mypy and import-linter on a tree of links that has the installed package's shape.

Neither tool follows setuptools' `package-dir` map.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TOOLS = Path(sys.executable).parent


def link_package(tree: Path) -> None:
    for folder in ("qlc", "grammar", "passes", "targets"):
        home = tree if folder == "qlc" else tree / "qlc"
        for source in (ROOT / folder).rglob("*.py"):
            link = home / source.relative_to(ROOT)
            link.parent.mkdir(parents=True, exist_ok=True)
            link.symlink_to(source)


def main() -> int:
    config = ROOT / "pyproject.toml"
    mypy = [TOOLS / "mypy", "--strict", "--config-file", config, "--cache-dir", ROOT / ".mypy_cache"]
    commands = [[*mypy, "-p", "qlc"], [TOOLS / "lint-imports", "--no-cache", config]]
    with tempfile.TemporaryDirectory() as tree:
        link_package(Path(tree))
        environment = {**os.environ, "PYTHONPATH": tree}
        return max(subprocess.run(command, cwd=tree, env=environment).returncode for command in commands)


if __name__ == "__main__":
    sys.exit(main())
