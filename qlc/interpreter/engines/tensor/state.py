"""A matrix product state, and its answers. None of them needs all the amplitudes, unless it returns them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlc.interpreter.circuit import ROUNDING, Amplitudes
from qlc.interpreter.engines.tensor.chain import Chain, check_entries, joined
from qlc.interpreter.keys import WORD
from qlc.interpreter.limits import SPARSE_AMPLITUDES, check_state_size
from qlc.interpreter.listed import ListedState
from qlc.interpreter.state import State

# Up to this many qubits, a branch is listed by multiplying out the whole chain.
_MULTIPLIED_OUT = 22
# Shots are drawn in groups of at most this many different prefixes.
_GROUP = 1 << 14


class TensorState(State):
    def __init__(self, qubits: int, chain: Chain) -> None:
        self.qubits, self.chain = qubits, chain

    @classmethod
    def of(cls, state: State) -> TensorState:
        if isinstance(state, ListedState):
            live = sorted(state.live())
            return cls(state.qubits, Chain.of(live[::-1], state.over(live)))
        assert isinstance(state, TensorState)
        return state

    @property
    def truncation(self) -> float:
        return self.chain.discarded

    def branch(self, qubits: Collection[int]) -> TensorState:
        """The part where every other qubit is 0, not renormalised."""
        return TensorState(
            self.qubits, self._given(dict.fromkeys(set(self.chain.held).difference(qubits), 0))
        )

    def postselect(self, qubits: Sequence[int]) -> tuple[NDArray[Any], Amplitudes]:
        self.check_qubits(qubits)
        if len(qubits) <= _MULTIPLIED_OUT:
            values = self.cell_sums(qubits, ())
            indices = np.flatnonzero(np.abs(values) > ROUNDING / 10 * np.abs(values).max())
            return indices, values[indices]
        chain = self.branch(qubits).chain
        chain.move_centre(0)
        indices, rows = _zeros(1, qubits), chain.sites[0][:, 0]
        floor = ROUNDING * chain.norm
        for qubit, site in zip(chain.held, chain.sites[1:], strict=True):
            SPARSE_AMPLITUDES.check(len(rows), "the state has at least", hint="ask for shots")
            check_entries(4 * len(rows) * site.shape[2], "to list this state,")
            rows = np.concatenate([rows @ site[:, 0], rows @ site[:, 1]])
            is_kept = np.linalg.norm(rows, axis=1) > floor
            indices, rows = np.append(indices, indices + (1 << qubits.index(qubit)))[is_kept], rows[is_kept]
        order = np.argsort(indices)
        return indices[order], rows[order, 0]

    def cell_sums(self, qubits: Sequence[int], summed: Collection[int]) -> Amplitudes:
        """The vector over `qubits`, with the qubits `summed` projected on |+> and all the others on 0."""
        check_state_size(len(qubits))
        chain = self.branch([*qubits, *summed]).chain
        for qubit in set(qubits).union(summed).difference(chain.held):
            chain.insert(len(chain.sites), qubit)
        sites = [chain.sites[0][:, :1]]
        for qubit, site in zip(chain.held, chain.sites[1:], strict=True):
            if qubit in summed:
                sites[-1] = sites[-1] @ (site.sum(axis=1) / 2**0.5)
            else:
                sites.append(site)
        half = (len(sites) + 1) // 2
        right = reduce(
            lambda rest, site: joined(site, rest), sites[: half - 1 : -1], np.ones((1, 1), complex)
        )
        order = [qubit for qubit in chain.held if qubit not in summed]
        values = joined(reduce(joined, sites[:half]), right).reshape((2,) * len(order))
        return values.transpose([order.index(qubit) for qubit in reversed(qubits)]).ravel()

    def amplitudes(self, qubits: Sequence[int], indices: Iterable[int]) -> Amplitudes:
        wanted, chain = self.checked_indices(qubits, indices), self.branch(qubits).chain
        rows = np.repeat(chain.sites[0][:, 0], len(wanted), axis=0)
        for qubit, site in zip(chain.held, chain.sites[1:], strict=True):
            is_one = (wanted >> list(qubits).index(qubit) & 1).astype(bool)
            rows = np.where(is_one[:, None], rows @ site[:, 1], rows @ site[:, 0])
        zeros = sum(1 << place for place, qubit in enumerate(qubits) if qubit not in chain.held)
        return np.where(wanted & zeros == 0, rows[:, 0], 0)

    def probability(self, outcome: Mapping[int, int]) -> float:
        self.check_qubits(list(outcome))
        if any(bit and qubit not in self.chain.qubits for qubit, bit in outcome.items()):
            return 0.0
        density = np.ones((1, 1), np.complex128)
        for qubit, site in zip(self.chain.qubits, self.chain.sites, strict=True):
            parts = site[:, int(outcome[qubit]), None] if qubit in outcome else site
            density = parts.reshape(-1, site.shape[2]).conj().T @ joined(density, parts).reshape(
                -1, site.shape[2]
            )
        return max(0.0, float(density.real.item()))

    def sample(self, qubits: Sequence[int], shots: int, rng: np.random.Generator) -> dict[int, int]:
        """The shots that agree on the first sites are split between the next site's bits together."""
        self.check_qubits(qubits)
        chain, counts = self.chain.copy(), Counter[int]()
        chain.move_centre(0)
        weights = {qubit: 1 << place for place, qubit in enumerate(qubits)}
        end = max((place for place, qubit in enumerate(chain.qubits) if qubit in weights), default=0)
        waiting = [(1, _zeros(1, qubits), np.array([shots]), chain.sites[0][:, 0])]
        while waiting:
            place, values, times, rows = waiting.pop()
            if place > end:
                for value, count in zip(values.tolist(), times.tolist(), strict=True):
                    counts[value] += count
                SPARSE_AMPLITUDES.check(len(counts), "the shots meet at least", hint="ask for fewer")
                continue
            both = joined(rows, chain.sites[place])
            zero, one = (np.linalg.norm(both, axis=2) ** 2).T
            ones = rng.binomial(times, one / (zero + one))
            times = np.append(times - ones, ones)
            values = np.append(values, values + weights.get(chain.qubits[place], 0))[times > 0]
            times, rows = times[times > 0], np.concatenate([both[:, 0], both[:, 1]])[times > 0]
            rows /= np.linalg.norm(rows, axis=1, keepdims=True)
            groups = (slice(start, start + _GROUP) for start in range(0, len(times), _GROUP))
            waiting += [(place + 1, values[group], times[group], rows[group]) for group in groups]
        return dict(sorted(counts.items()))

    def vector(self) -> Amplitudes:
        return self.cell_sums(range(self.qubits), ())

    def collapsed(self, qubit: int, bit: int, *, reset: bool = False) -> TensorState:
        if qubit not in self.chain.qubits:
            return self
        chain = self._given({qubit: bit})
        growth = self.chain.norm / chain.norm
        chain.sites[chain.centre] = chain.sites[chain.centre] * growth
        chain.discarded *= growth
        if bit and not reset:
            chain.insert(place := self.chain.qubits.index(qubit), qubit)
            chain.sites[place] = chain.sites[place][:, ::-1]
        return TensorState(self.qubits, chain)

    def copy(self) -> TensorState:
        return TensorState(self.qubits, self.chain.copy())

    def _given(self, outcome: Mapping[int, int]) -> Chain:
        chain = self.chain.copy()
        chain.work = 0
        for qubit in reversed(chain.held):
            if qubit in outcome:
                chain.project(qubit, outcome[qubit])
        return chain


def _zeros(count: int, qubits: Sequence[int]) -> NDArray[Any]:
    return np.zeros(count, np.int64 if len(qubits) <= WORD else object)
