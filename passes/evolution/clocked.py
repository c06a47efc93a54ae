"""Evolution under a system's matrix for a time that a clock register chooses.

    simulator = Simulator(system)
    evolution = simulator.cheapest(time, bits, error)
    c = Builder("solver")
    clock, register, ancillas = c.register(bits), c.register(simulator.width), c.register(evolution.ancillas)
    c.call(prepare_state(system.vector), simulator.index(register)[:row_bits])
    c.call(evolution.block, clock + register + ancillas)

Where the clock reads j, the block applies exp(-i H time (j - (2^bits - 1) / 2)), global phase included:
clock bit k adds time 2^k / 2 when it is 1 and takes as much away when it is 0. So the times are odd multiples
of time / 2, symmetric about zero, and `time` may be negative.

H is A itself if that is Hermitian. Otherwise H = [[0, A], [A^dagger, 0]], and the register's first qubit is
the side: 0 for A's rows and 1 for its columns, with the index on the other qubits. An odd function of H takes
b from side 0 to the singular value transform on side 1. Padding never mixes with the matrix's own indices.

An error also reaches the part of b that is outside A's range. `simulator.amplification` allows for that,
and turns an absolute error into one relative to x.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits
from qlc.ir.costs import total_width
from qlc.model.arrays import qubits_for
from qlc.model.composites import Kron
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import Pauli, PauliSum
from qlc.passes.algebra import Operator
from qlc.passes.choice.chooser import Count, choose
from qlc.passes.colouring.splitting import splittings
from qlc.passes.evolution.engines import Steps, cheapest_steps, engines
from qlc.passes.evolution.qsp import Hamiltonian, Schedule, schedules
from qlc.passes.evolution.trotter import ProductFormula
from qlc.passes.evolution.trotter_error import ErrorModel, Generator
from qlc.passes.systems.system import LinearSystem

# X + iY, twice the matrix that takes side 1 to side 0. With A, its Hermitian part is the dilation.
_RAISING = PauliSum(1, {Pauli.parse("X"): 1, Pauli.parse("Y"): 1j})


@dataclass(frozen=True)
class ClockedEvolution:
    """An evolution whose `block` acts on the clock, the register and `ancillas` more qubits, at zero.

    Where those then read 0, it is within `error` of the ideal in operator norm, and run forwards and then
    backwards on the same ancillas it is within twice that. A Trotter formula has no ancillas, and evolves
    exactly under its `generator`. `effort` and `qubits` are known before the block is built.
    """

    build: Callable[[], Block]
    effort: float
    qubits: int
    ancillas: int
    error: float
    queries: int
    details: Mapping[str, float | str] = field(default_factory=dict)
    queried: tuple[Operator, ...] = ()
    generator: Generator | None = None

    @cached_property
    def block(self) -> Block:
        return self.build()


class Simulator:
    """Makes clocked evolutions for one system. It colours and encodes once, so trying several is cheap."""

    def __init__(self, system: LinearSystem) -> None:
        self.system, spectrum = system, system.spectrum
        self.is_dilated = not spectrum.hermitian
        self.interval = spectrum.interval or (-spectrum.largest, spectrum.largest)
        self.width = qubits_for(max(system.matrix.shape)) + self.is_dilated

    def index(self, register: Qubits) -> Qubits:
        return register[self.is_dilated :]

    @property
    def amplification(self) -> float:
        """The factor that turns an operator's distance from pinv(A) into a relative error of x."""
        return self.system.spectrum.largest * math.hypot(1, self.system.outside_range)

    def cheapest(self, time: float, bits: int, error: float) -> ClockedEvolution:
        """Make the cheapest evolution within `error` that the options allow."""
        options, longest = self.system.options, abs(time) * (2**bits - 1) / 2
        trotter = partial(self.trotter, time, bits, lambda generator: generator.distance * longest / error)
        offers = engines(options, trotter, partial(self.qsp, time, bits, error))
        return choose(
            offers, self.system.costs, lambda evolution: Count(evolution.effort, 1.0, evolution.qubits)
        )

    def trotter(self, time: float, bits: int, excess: Callable[[Generator], float]) -> ClockedEvolution:
        """Make the cheapest formula whose `excess`, the solver's error over its allowance, is at most 1.

        A solver sees only how far the generator is from H, however long the evolution runs.
        """
        generators: dict[Steps, Generator] = {}

        def generator(steps: Steps) -> Generator:
            return generators.setdefault(steps, Generator(steps.model, steps.order, time / 2 / steps.number))

        options = self.system.options
        steps = cheapest_steps(self.models, options, lambda each: excess(generator(each)), directed=True)
        splitting, is_exact = steps.model.splitting, steps.model.splitting.commutes
        block = _trotter_gates(
            ProductFormula(splitting, steps.order, generator(steps).step), steps.number, bits
        )
        return ClockedEvolution(
            lambda: block,
            self.system.costs.repeated(block),
            total_width(block),
            ancillas=0,
            error=generator(steps).distance * abs(time) * (2**bits - 1) / 2,
            queries=bits if is_exact else steps.number * (2**bits - 1),
            details={"simulation": "trotter", "order": steps.order, "colours": len(splitting.terms)},
            generator=generator(steps),
        )

    def qsp(self, time: float, bits: int, error: float) -> ClockedEvolution:
        if (hamiltonian := self.hamiltonian) is None:
            return self.trotter(time, bits, lambda _: 0.0)
        taus = [abs(time) * hamiltonian.operator.alpha * 2**k / 2 for k in range(bits)]
        schedule = next(each for each in schedules(taus, error / bits) if each.error_per_use <= error)
        return ClockedEvolution(
            partial(_qsp_gates, hamiltonian, schedule, time, self.width),
            hamiltonian.effort(schedule, self.system.costs) + 2 * bits,
            hamiltonian.width + bits,
            ancillas=hamiltonian.encoding.width + 1 - self.width,
            error=schedule.error_per_use,
            queries=schedule.queries,
            details={"simulation": "qsp", "alpha": hamiltonian.operator.alpha},
            queried=(hamiltonian.operator,),
        )

    @cached_property
    def models(self) -> list[ErrorModel]:
        """An error model for each colouring that is worth trying."""
        matrix = self.system.matrix
        found = splittings(_dilation(matrix) if self.is_dilated else matrix, self.system.options.colouring)
        return [ErrorModel(splitting, self.interval) for splitting in found]

    @cached_property
    def hamiltonian(self) -> Hamiltonian | None:
        make = Hamiltonian.of_dilation if self.is_dilated else Hamiltonian.of
        return make(self.system.matrix, self.system.options)


def _dilation(matrix: Matrix) -> Matrix:
    """A matrix whose Hermitian part is the dilation, with rows on even indices and columns on odd ones."""
    if matrix.shape[0] == matrix.shape[1] > 1 and not isinstance(matrix, Explicit):
        return Kron(matrix, _RAISING)
    listed, size = matrix.entries(), 2 * max(2, *matrix.shape)
    return Explicit.from_triplets((size, size), 2 * listed.rows, 2 * listed.columns + 1, 2 * listed.values)


def _trotter_gates(formula: ProductFormula, steps: int, bits: int) -> Block:
    splitting, c = formula.splitting, Builder("ladder")
    clock, register = c.register(bits), c.register(splitting.index_width)
    for k, qubit in enumerate(clock):
        if splitting.commutes:
            power = ProductFormula(splitting, 1, formula.step * 2**k).directed(1)
        else:
            power = formula.directed(steps << k)
        c.call(power, (*register, qubit))
    return c.block()


def _qsp_gates(hamiltonian: Hamiltonian, schedule: Schedule, time: float, width: int) -> Block:
    port, inner = hamiltonian.encoding.columns, Builder("signal_ladder", hamiltonian.signal + 1)
    clock = inner.register(len(schedule.stretches))
    with inner.within() as act:
        port.enter(inner)
        act()
        with hamiltonian.running(inner):
            for k, (qubit, stretch) in enumerate(zip(clock, schedule.stretches, strict=True)):
                inner.rz(-hamiltonian.centre * time * 2**k, qubit)
                hamiltonian.advance(inner, stretch, (qubit if time < 0 else ~qubit,))
    register = port.qubits[:width]
    order = (*clock, *register, *(qubit for qubit in range(hamiltonian.signal + 1) if qubit not in register))
    c = Builder("ladder", inner.width)
    c.call(inner.block(), map(order.index, range(inner.width)))
    return c.block()
