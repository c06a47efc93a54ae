"""Gates on one target, whose controls are any Boolean functions of the chain's bits.

This is how a table of angles acts on a flag. An automaton reads the sites in turn, and its state is what is
left of the controls' functions. It may have far too many states for an operator's bond, but each is reached
by basis states of its own. So the states' weights add, the lightest can be dropped at a known cost, and the
product is compressed in one pass back, without ever being written out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from qlc.interpreter.circuit import Amplitudes, Gate, Indices
from qlc.interpreter.engines.tensor.chain import Chain, check_entries, joined
from qlc.interpreter.engines.tensor.diagram_kernels import Nodes
from qlc.interpreter.engines.tensor.diagrams import FALSE, Tangled, distinct_rows
from qlc.interpreter.engines.tensor.frame import Frame, Value

# A density matrix gains this share of the last one's trace, so that rounding cannot leave it indefinite.
_MARGIN = 2e-15
# Finding a state among the others takes as long as this many multiplications, for each function.
_SEARCH = 100


@dataclass
class Rotation:
    """`tables` holds each gate's 2 x 2 blocks, and the values of its controls."""

    target: int
    tables: list[tuple[Amplitudes, list[Value]]] = field(default_factory=list)

    def add(self, gate: Gate, controls: list[Value]) -> None:
        self.tables.append((gate.table, controls))

    @property
    def functions(self) -> list[int]:
        return sorted({FALSE, *(value.function for _, controls in self.tables for value in controls)})

    def matrices(self, states: Nodes) -> Amplitudes:
        """The product of the gates, for each row of the values of `functions`."""
        bits = dict(zip(self.functions, np.ascontiguousarray(states.T), strict=True))
        product = np.zeros((len(states), 2, 2), np.complex128) + np.eye(2)
        for table, controls in self.tables:
            cases = np.zeros(len(states), np.int32)
            for function, flip in controls:
                cases = 2 * cases + (bits[function] ^ flip)
            blocks = table[cases]
            product = blocks[:, :, :1] * product[:, :1] + blocks[:, :, 1:] * product[:, 1:]
        return product


def rotated(chain: Chain, frame: Frame, rotation: Rotation, tolerance: float, most_entries: int) -> Chain:
    """A new chain, with the target's site moved behind those that the controls read.

    Raises `Tangled` if the automaton's density matrices would have over `most_entries`.
    """
    inputs, chain = frame.inputs(rotation.functions), chain.copy()
    if inputs and chain.qubits.index(rotation.target) < (end := max(map(chain.qubits.index, inputs))):
        chain.move(chain.qubits.index(rotation.target), end, tolerance / 10)
    last = chain.qubits.index(rotation.target)
    first = min(map(chain.qubits.index, inputs), default=last)
    chain.move_centre(first)
    allowed = tolerance / 2 / max(1, last - first) ** 0.5
    states = np.array([rotation.functions], np.int32)
    densities, links, dropped = [np.eye(len(chain.sites[first]), dtype=np.complex128)[None]], [], []
    for place in range(first, last):
        site, level = chain.sites[place], frame.level(chain.qubits[place])
        if sum(each.size for each in densities) + len(states) * (2 * site.shape[2] ** 2 + 8) > most_entries:
            raise Tangled
        chain.spend(len(states) * (4 * site.size * len(site) + _SEARCH * states.shape[1]))
        rows = frame.diagrams.branches(states, level).reshape(-1, states.shape[1])
        states, density, link, lost = _next_states(rows, densities[-1], site, allowed)
        densities.append(density)
        links.append(link)
        dropped.append(lost)
    chain.spend(_SEARCH * len(states) * len(rotation.tables))
    ends = np.einsum("syx,axb->sayb", rotation.matrices(states), chain.sites[last])
    _compress_back(chain, first, ends, densities, links, allowed)
    chain.discarded += math.hypot(*dropped)
    return chain


def _next_states(
    rows: Nodes, density: Amplitudes, site: Amplitudes, allowed: float
) -> tuple[Nodes, Amplitudes, Indices, float]:
    """The states kept, their density matrices, where each old state leads by bit, and the norm dropped."""
    states, places = distinct_rows(rows)
    parts = np.concatenate([site[:, bit].conj().T @ joined(density, site[:, bit]) for bit in (0, 1)])
    np.einsum("sii->si", parts)[:] += _MARGIN * np.tile(np.einsum("sii->s", density).real, 2)[:, None]
    weights = np.bincount(places, np.einsum("sii->s", parts).real)
    lightest = np.argsort(weights)
    count = min(int(np.searchsorted(np.cumsum(weights[lightest]), allowed**2, "right")), len(states) - 1)
    kept = lightest[count:]
    numbers = np.full(len(states), len(kept))
    numbers[kept] = np.arange(len(kept))
    link = numbers[places]
    order = np.argsort(link, kind="stable")[: np.count_nonzero(link < len(kept))]
    merged = np.add.reduceat(parts[order], np.searchsorted(link[order], np.arange(len(kept))))
    merged = (merged + merged.conj().transpose(0, 2, 1)) / 2
    return states[kept], merged, link.reshape(2, -1), math.sqrt(weights[lightest[:count]].sum())


def _compress_back(
    chain: Chain,
    first: int,
    ends: Amplitudes,
    densities: list[Amplitudes],
    links: list[Indices],
    allowed: float,
) -> None:
    """`ends[s, a]` is the rest of the new state, for the automaton's state s and the old bond's index a."""
    losses = []
    for place in range(first + len(links), first, -1):
        density, link, site = densities.pop(), links.pop(), chain.sites[place - 1]
        matrix = ends.reshape(*ends.shape[:2], -1)
        weighted = np.linalg.cholesky(density).conj().transpose(0, 2, 1) @ matrix
        basis, lost = chain.row_basis(weighted.reshape(-1, matrix.shape[2]), allowed)
        losses.append(lost)
        chain.sites[place] = basis.reshape(len(basis), 2, -1)
        check_entries(8 * link.size * len(site) * len(basis))
        rests = np.zeros((len(matrix) + 1, matrix.shape[1], len(basis)), np.complex128)
        rests[:-1] = joined(matrix, basis.conj().T)
        ends = np.stack([site[:, bit] @ rests[link[bit]] for bit in (0, 1)], axis=2)
    chain.sites[first] = ends[0]
    chain.discarded += math.hypot(*losses)
