"""What each function of `qlc.blocks` gives."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from qlc.ir.circuit import Block
from qlc.model.arrays import Array
from qlc.model.diagnostics.arguments import whole
from qlc.passes.optimiser import Boundary, optimiser_passes
from qlc.passes.synthesis.lowering import lower
from qlc.targets import Placed, load_device, place


@dataclass(frozen=True, eq=False)
class Circuit:
    """`qubits` hold the data, least significant first, and every other qubit starts at 0.

    An estimator leaves a number k on `reading`, which stands for `values[k]`. A block encoding applies its
    matrix over `alpha`, in the branch where every other qubit also ends at 0.
    """

    _block: Block = field(repr=False)
    qubits: tuple[int, ...]
    reading: tuple[int, ...] = ()
    values: Array | None = field(default=None, repr=False)
    alpha: float | None = None

    @cached_property
    def qasm(self) -> str:
        """For the target `generic`, without measurements. The circuit is exp(i `phase`) times this text."""
        text = self._placed.text([f"{self._block.name}, by qlc"], measure=False)
        # A block encoding's phase is part of its matrix, so its text must carry it.
        return text + f"gphase({self._placed.phase!r});\n" * (self.phase != self._placed.phase)

    @property
    def phase(self) -> float:
        return 0.0 if self.alpha else self._placed.phase

    @property
    def resources(self) -> dict[str, int]:
        return dict(self._placed.resources)

    def to_qiskit(self) -> Any:
        """A `QuantumCircuit`, global phase included."""
        from qlc.export import qiskit_circuit

        return qiskit_circuit(self._placed, self._placed.phase, measure=False)

    def draw(self, *, depth: int = 2) -> Any:
        """A Matplotlib figure of the circuit's blocks, before optimisation. `depth` levels of calls show.

        blocks.matrix_function([[2, -1], [-1, 2]], math.sqrt).draw().savefig("blocks.png")
        """
        from qlc.answers.display.diagram import diagram

        return diagram(self._block, self.qubits, self._block.name, whole(depth, "depth", 1))

    def _with(self, block: Block) -> Circuit:
        """Another circuit on the same registers."""
        return replace(self, _block=block, alpha=None)

    @cached_property
    def _placed(self) -> Placed:
        routine = lower(self._block)
        flags = frozenset(range(routine.width) if self.alpha else ()) - set(self.qubits)
        for _, transform in optimiser_passes(2, Boundary(zero=flags, postselected=flags)):
            routine = transform(routine)
        return place(routine, load_device("generic"))
