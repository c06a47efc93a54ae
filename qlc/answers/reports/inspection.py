"""`qlc check`: what a problem is, found without compiling it."""

from __future__ import annotations

from qlc.answers.display.summary import Summary, count
from qlc.answers.reports.describe import kappa_in_words, title
from qlc.answers.reports.report import KAPPA_IS
from qlc.answers.schemas.commands import Inspection, MatrixFacts
from qlc.answers.schemas.json_data import plain
from qlc.answers.schemas.report import FORMAT
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics.limits import counted
from qlc.model.matrices import Matrix
from qlc.model.paulis import PauliSum
from qlc.model.problem import Evolve, Integrate, Problem, Solve
from qlc.model.smooth.operators import Diagonal, Diffusion
from qlc.model.stencils import Stencil
from qlc.model.tasks import kind_of
from qlc.model.vectors import InputVector
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.spectrum import Spectrum, UnboundedSpectrum
from qlc.passes.encodings.oracle import Queried
from qlc.passes.presolve.tidying import evolution, linear_system

_MOST_COUNTED = 1 << 21


def inspect(problem: Problem) -> Inspection:
    task, options = problem.task, problem.options
    facts, warnings = _system_facts(problem, task) if isinstance(task, Solve) else (_other_facts(problem), ())
    report: Inspection = {
        "format": FORMAT,
        "task": kind_of(problem).name,
        "dimension": task.dimension,
        **facts,
        "vector_norm": None if isinstance(task.vector, InputVector) else task.vector.norm,
        "observables": {each.name: each.kind for each in problem.observables},
        "precision": "auto" if options.is_tuned else options.precision,
        "warnings": [*problem.warnings, *warnings],
    }
    return plain(report)


def _system_facts(problem: Problem, task: Solve) -> tuple[MatrixFacts, tuple[str, ...]]:
    """Describe a linear system's matrix and its spectrum, and return the warnings of that analysis too."""
    try:
        system = linear_system(problem, task, problem.options.precision)
    except UnboundedSpectrum as refusal:
        facts = _matrix_facts(task.matrix, task.matrix, "with an unknown condition number")
        return facts, (f"{refusal.message}; {refusal.hint}",)
    spectrum, unit = system.spectrum, task.vector.norm / system.unit
    if system.unstacked:
        facts = _matrix_facts(task.matrix, system.unstacked.matrix, "stacked on the root of the ridge")
        facts["ridge"] = problem.options.ridge
    else:
        facts = _matrix_facts(task.matrix, system.matrix, _kind(spectrum, task.matrix))
    facts["singular_values"] = [spectrum.smallest * unit, spectrum.largest * unit]
    facts["kappa_is"] = KAPPA_IS[spectrum.certainty]
    facts["kappa"] = spectrum.kappa
    return facts, spectrum.warnings


def _other_facts(problem: Problem) -> MatrixFacts:
    """Describe the matrix of any task but `solve`."""
    match task := problem.task:
        case Evolve(matrix):
            tidied = evolution(problem, task, problem.options.precision).matrix
            return _matrix_facts(matrix, tidied, "Hermitian")
        case Integrate(matrix):
            return _matrix_facts(matrix, matrix, "Hermitian" if is_hermitian(matrix) else "not Hermitian")
    return _matrix_facts(task.matrix, task.matrix, "applied to the input") if task.matrix else {}


def inspection_summary(problem: Problem, report: Inspection) -> Summary:
    facts = []
    if "shape" in report:
        height, width = report["shape"]
        nonzeros = counted(report["nonzeros"], "nonzero")
        if not report["nonzeros_are_exact"]:
            nonzeros = f"at most {nonzeros}"
        share = f"{100 * (report['nonzeros'] / (height * width)):.3g}% of the entries"
        facts += [
            ("matrix", f"{count(height)} x {count(width)}, {report['kind']}"),
            ("structure", report["structure"]),
            ("sparsity", f"{nonzeros} ({share}), at most {count(report['longest_row'])} in a row"),
        ]
    if "kappa" in report:
        form = "from {:.6g} to {:.6g}" if report["kappa_is"] == "exact" else "bounded by {:.6g} and {:.6g}"
        facts.append(("singular values", form.format(*report["singular_values"])))
        facts.append(("condition number", kappa_in_words(report["kappa"], report["kappa_is"], 6)))
    size = report["vector_norm"]
    facts.append(("vector", "supplied by the caller" if size is None else f"norm {size:.6g}"))
    facts.append(("precision", "auto" if report["precision"] == "auto" else f"{report['precision']:g}"))
    facts += [("observe", f"{name} ({kind})") for name, kind in report["observables"].items()]
    return Summary(title(problem), facts)


def _matrix_facts(written: Matrix, tidied: Matrix, kind: str) -> MatrixFacts:
    """Count the entries of the matrix as it was written, and name the structure that tidying found in it."""
    is_unknown = isinstance(written, Queried) and written.listed is None
    is_exact = max(written.entry_count, *written.shape) <= _MOST_COUNTED and not is_unknown
    matrix = written.entries() if is_exact else written
    return {
        "shape": list(written.shape),
        "structure": _structure(tidied),
        "nonzeros": matrix.entry_count,
        "nonzeros_are_exact": is_exact,
        "longest_row": matrix.longest_row,
        "kind": kind,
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
    singular = ", singular" if spectrum.singular else ""
    if spectrum.interval is None:
        return f"not Hermitian{singular}"
    low, high = spectrum.interval
    if low < -spectrum.smallest / 2 and high > spectrum.smallest / 2:
        return f"Hermitian, indefinite{singular}"
    sign = "positive" if high > -low else "negative"
    return f"Hermitian, {sign} {'semidefinite' if spectrum.singular else 'definite'}"
