import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
FOLDERS = {"qlc": "qlc", "grammar": "qlc/grammar", "passes": "qlc/passes", "targets": "qlc/targets"}


def run_example(folder, *search_path):
    """-S leaves out the editable install's finder, which would hide a missing module."""
    path = os.pathsep.join(map(str, [*search_path, sysconfig.get_path("purelib")]))
    command = [sys.executable, "-S", "-m", "qlc", "run", ROOT / "examples/network.qlc", "--target", "iqm"]
    return subprocess.run(
        command, cwd=folder, env={**os.environ, "PYTHONPATH": path}, capture_output=True, text=True
    )


def test_the_wheel_holds_the_whole_package_and_nothing_else(tmp_path):
    source = tmp_path / "source"
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for file in "pyproject.toml", "README.md":
        shutil.copy(ROOT / file, source)
    expected = {
        f"{home}/{file.relative_to(source / folder).as_posix()}"
        for folder, home in FOLDERS.items()
        for file in (source / folder).rglob("*.*")
    }
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", source], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(source.glob("dist/*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(tmp_path / "installed")
    done = run_example(tmp_path, tmp_path / "installed")
    assert done.returncode == 0, done.stderr


def test_python_started_in_the_checkout_finds_every_folder():
    done = run_example(ROOT)
    assert done.returncode == 0, done.stderr
