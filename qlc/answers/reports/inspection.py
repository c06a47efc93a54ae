"""`qlc check`: what a problem is, found without compiling it."""

from __future__ import annotations

from qlc.answers.display.summary import Summary, count
from qlc.answers.reports.describe import kappa_in_words, title
from qlc.answers.reports.report import FORMAT, Report, plain
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics.limits import counted
from qlc.model.matrices import Matrix
from qlc.model.paulis import PauliSum
from qlc.model.problem import Evolve, Integrate, Problem, Solve
from qlc.model.smooth.operators import Diagonal, Diffusion
from qlc.model.stencils import Stencil
from qlc.model.vectors import InputVector
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.spectrum import Spectrum, UnboundedSpectrum
from qlc.passes.encodings.oracle import Queried
from qlc.passes.presolve.tidying import evolution, linear_system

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
            if system.unstacked:
                report |= _matrix(task.matrix, system.unstacked.matrix)
                report |= {"kind": "stacked on the root of the ridge", "ridge": problem.options.ridge}
            report["singular_values"] = [spectrum.smallest * unit, spectrum.largest * unit]
            report["kappa_is"] = spectrum.certainty.name.lower()
            report["kappa"], warnings = spectrum.kappa, warnings + spectrum.warnings
    elif isinstance(task, Evolve):
        report |= _matrix(task.matrix, evolution(problem, task, precision).matrix) | {"kind": "Hermitian"}
    elif isinstance(task, Integrate):
        kind = "Hermitian" if is_hermitian(task.matrix) else "not Hermitian"
        report |= _matrix(task.matrix, task.matrix) | {"kind": kind}
    elif task.matrix:
        report |= _matrix(task.matrix, task.matrix) | {"kind": "applied to the input"}
    report["vector_norm"] = None if isinstance(task.vector, InputVector) else task.vector.norm
    report["observables"] = {each.name: each.kind for each in problem.observables}
    asked = "auto" if problem.options.is_tuned else precision
    result: Report = plain(report | {"precision": asked, "warnings": warnings})
    return result


def inspection_summary(problem: Problem, report: Report) -> Summary:
    facts = []
    if "shape" in report:
        height, width = report["shape"]
        nonzeros = "at most " * (not report["nonzeros_are_exact"]) + counted(report["nonzeros"], "nonzero")
        share = f"{100 * (report['nonzeros'] / (height * width)):.3g}% of the entries"
        facts += [
            ("matrix", f"{count(height)} x {count(width)}, {report['kind']}"),
            ("structure", report["structure"]),
            ("sparsity", f"{nonzeros} ({share}), at most {count(report['longest_row'])} in a row"),
        ]
    if "kappa" in report:
        form = "from {:.6g} to {:.6g}" if report["kappa_is"] == "exact" else "bounded by {:.6g} and {:.6g}"
        facts.append(("singular values", form.format(*report["singular_values"])))
        facts.append(("condition number", kappa_in_words(report, 6)))
    size = report["vector_norm"]
    facts.append(("vector", "supplied by the caller" if size is None else f"norm {size:.6g}"))
    facts.append(("precision", "auto" if report["precision"] == "auto" else f"{report['precision']:g}"))
    facts += [("observe", f"{name} ({kind})") for name, kind in report["observables"].items()]
    return Summary(title(problem), facts)


def _matrix(written: Matrix, tidied: Matrix) -> Report:
    is_unknown = isinstance(written, Queried) and written.listed is None
    is_exact = max(written.entry_count, *written.shape) <= _MOST_COUNTED and not is_unknown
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
            return f"a stencil of {counted(len(terms), 'point')} on a grid of {grid}"
        case Stencil(_, terms):
            return counted(len(terms), "constant band")
        case PauliSum():
            return counted(len(matrix.terms), "Pauli term")
        case Diffusion(axes):
            return f"diffusion on a grid of {' x '.join(count(axis.size) for axis in axes)}"
        case Diagonal():
            return "a smooth diagonal"
        case Queried():
            return "an oracle"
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
