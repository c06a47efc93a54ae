"""`qlc check`: what a problem is, found without compiling it."""

from __future__ import annotations

from qlc.answers.describe import title
from qlc.answers.report import FORMAT, Report, plain
from qlc.answers.summary import Summary, count
from qlc.model.composites import Kron, Product, Sum
from qlc.model.matrices import Matrix
from qlc.model.paulis import PauliSum
from qlc.model.problem import Evolve, Problem, Solve
from qlc.model.stencils import Stencil
from qlc.model.vectors import InputVector
from qlc.passes.analysis.spectrum import Spectrum, UnboundedSpectrum
from qlc.passes.analysis.system import evolution, linear_system

_MOST_COUNTED = 1 << 21


def inspect(problem: Problem) -> Report:
    task, precision = problem.task, problem.options.precision
    report: Report = {"format": FORMAT, "task": type(task).__name__.lower(), "dimension": task.dimension}
    warnings = problem.warnings
    if isinstance(task, Solve):
        try:
            system = linear_system(problem, task, precision)
        except UnboundedSpectrum as refusal:
            report |= _matrix(task.matrix, task.matrix) | {"kind": "with an unknown condition number"}
            warnings += (f"{refusal.message}; {refusal.hint}",)
        else:
            spectrum, unit = system.spectrum, task.vector.norm / system.unit
            report |= _matrix(task.matrix, system.matrix) | {"kind": _kind(spectrum, task.matrix)}
            report["singular_values"] = [spectrum.smallest * unit, spectrum.largest * unit]
            report["kappa"], warnings = spectrum.kappa, warnings + spectrum.warnings
    elif isinstance(task, Evolve):
        report |= _matrix(task.matrix, evolution(problem, task, precision).matrix) | {"kind": "Hermitian"}
    report["vector_norm"] = None if isinstance(task.vector, InputVector) else task.vector.norm
    report["observables"] = {each.name: each.kind for each in problem.observables}
    result: Report = plain(report | {"precision": precision, "warnings": warnings})
    return result


def inspection_summary(problem: Problem, report: Report) -> Summary:
    facts = []
    if "shape" in report:
        height, width = report["shape"]
        nonzeros = "at most " * (not report["nonzeros_are_exact"]) + count(report["nonzeros"])
        share = f"{100 * (report['nonzeros'] / (height * width)):.3g}% of the entries"
        facts += [
            ("matrix", f"{count(height)} x {count(width)}, {report['kind']}"),
            ("structure", report["structure"]),
            ("sparsity", f"{nonzeros} nonzeros ({share}), at most {count(report['longest_row'])} in a row"),
        ]
    if "kappa" in report:
        facts.append(("singular values", "from {:.6g} to {:.6g}".format(*report["singular_values"])))
        facts.append(("condition number", f"{report['kappa']:.6g}"))
    size = report["vector_norm"]
    facts.append(("vector", "supplied by the caller" if size is None else f"norm {size:.6g}"))
    facts.append(("precision", f"{report['precision']:g}"))
    facts += [("observe", f"{name} ({kind})") for name, kind in report["observables"].items()]
    return Summary(title(problem), facts)


def _matrix(written: Matrix, tidied: Matrix) -> Report:
    is_exact = max(written.entry_count, *written.shape) <= _MOST_COUNTED
    counted = written.entries() if is_exact else written
    return {
        "shape": written.shape,
        "structure": _structure(tidied),
        "nonzeros": counted.entry_count,
        "nonzeros_are_exact": is_exact,
        "longest_row": counted.longest_row,
    }


def _structure(matrix: Matrix) -> str:
    match matrix:
        case Stencil(axes, terms) if len(axes) > 1:
            grid = " x ".join(count(axis.size) for axis in axes)
            return f"a stencil of {len(terms)} points on a grid of {grid}"
        case Stencil(_, terms):
            return f"{len(terms)} constant band{'s' * (len(terms) != 1)}"
        case PauliSum():
            return f"{len(matrix.terms)} Pauli term{'s' * (len(matrix.terms) != 1)}"
        case Sum(terms):
            return f"a sum of {len(terms)} matrices"
        case Product() | Kron():
            return "a Kronecker product" if isinstance(matrix, Kron) else "a product of matrices"
    return "general"


def _kind(spectrum: Spectrum, matrix: Matrix) -> str:
    height, width = matrix.shape
    if height != width:
        return "overdetermined (least squares)" if height > width else "underdetermined (least norm)"
    singular = ", singular" * spectrum.singular
    if spectrum.interval is None:
        return f"not Hermitian{singular}"
    low, high = spectrum.interval
    if low < -spectrum.smallest / 2 and high > spectrum.smallest / 2:
        return f"Hermitian, indefinite{singular}"
    sign = "positive" if high > -low else "negative"
    return f"Hermitian, {sign} {'semi' * spectrum.singular}definite"
