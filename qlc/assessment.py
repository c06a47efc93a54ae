"""`check`, `estimate` and `compare`: what a problem is and what it costs, with no program written."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from html import escape
from typing import Any

from qlc.answers.reports import comparison
from qlc.answers.reports.estimation import MACHINE_KEYWORDS, estimate_summary
from qlc.answers.reports.inspection import inspect, inspection_summary
from qlc.compilation import Compilation
from qlc.problems import any_problem


class Findings(dict[str, Any]):
    """A dictionary of what the command prints with `--json`, which displays as the command's text."""

    def __init__(self, report: Mapping[str, Any], text: str) -> None:
        super().__init__(report)
        self._text = "\n".join([text.rstrip(), *(f"warning: {each}" for each in report.get("warnings", ()))])

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self._text)}</pre>"


def check(source: Any, b: Any = None, **options: Any) -> Findings:
    """Describe a problem without compiling it, as `qlc check` does. The result is a dictionary.

    Args:
        source: the path of a `.qlc` file, a program's text, or a matrix as for `compile_system`.
        b: the vector that goes with a matrix.
        options: the keywords of `compile_file` or `compile_system`.

        qlc.check([[2, 1], [1, 3]], [1, 0])["kappa"]
    """
    problem, settings = any_problem(source, b, options)
    problem = settings.applied_to(problem)
    report = inspect(problem)
    return Findings(report, inspection_summary(problem, report).text())


def estimate(source: Any, b: Any = None, *, accuracy: float | None = None, **options: Any) -> Findings:
    """Count what a problem costs, as `qlc estimate` does. The result is a report, with shots and T gates.

    A circuit that is too large to build is counted by formula, and the key `estimated` is then true.

    Args:
        source, b, options: as for `check`, and the keywords of `Compilation.estimate` such as `physical`.
        accuracy: the relative standard error for which shots are counted. The default is the precision.

        qlc.estimate("solve laplacian(1000) * x = basis(1000, 3)")["resources"]["two_qubit_gates"]
    """
    machine = {name: options.pop(name) for name in MACHINE_KEYWORDS if name in options}
    problem, settings = any_problem(source, b, options)
    settings = replace(settings, only_counts=True)
    report = Compilation(problem, settings).estimate(accuracy=accuracy, **machine)
    return Findings(report, estimate_summary(settings.applied_to(problem), report).text())


def compare(source: Any, b: Any = None, **options: Any) -> Findings:
    """Cost every method on one problem, as `qlc estimate --compare` does. The result is a dictionary.

    It has a row for each of the `methods`, the one that `auto` takes, and `why`.

    Args:
        source, b, options: as for `check`.

        qlc.compare([[2, 1], [1, 3]], [1, 0])["auto"]
    """
    problem, settings = any_problem(source, b, options)
    settings, lines = replace(settings, only_counts=True), list[str]()
    table = comparison.RunningTable(settings.applied_to(problem), settings, lines.append)
    table.close(report := comparison.compare(problem, settings, table.add))
    return Findings(report, "".join(lines))
