"""The searches that libraries do for the router: Qiskit's SABRE, and rustworkx's token swapping and VF2."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import rustworkx
from qiskit.circuit import QuantumRegister
from qiskit.circuit.library import CZGate
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Target
from qiskit.transpiler.passes import SabreLayout, SabreSwap

from qlc.model.diagnostics import CompilerBug
from qlc.targets.device import Pair
from qlc.targets.routing.pieces import Skeleton
from qlc.targets.routing.routes import Move, Placement, Route, merged, route_from

# Fixed, since Qiskit's default is the number of cores and the output must not depend on that.
_TRIALS = 4
_MATCHING_STEPS = 100_000

# What starting SABRE costs, in gates.
_OVERHEAD = 30


class _Circuit(NamedTuple):
    """A skeleton's runs of gates on one pair, and the same with one gate for each run, for SABRE."""

    runs: list[Move]
    dag: Any


class Circuits(dict[Skeleton, _Circuit]):
    """Each skeleton is converted once, whatever regions it is tried on."""

    def __missing__(self, skeleton: Skeleton) -> _Circuit:
        runs = merged((a, b, 1, False) for a, b in skeleton)
        register = QuantumRegister(max((b + 1 for _, b, _, _ in runs), default=0))
        dag, gate, qubits = DAGCircuit(), CZGate(), list(register)
        dag.add_qreg(register)
        for a, b, _, _ in runs:
            dag.apply_operation_back(gate, (qubits[a], qubits[b]), check=False)
        self[skeleton] = _Circuit(runs, dag)
        return self[skeleton]


class Router:
    """Routes on a connected region whose qubits are numbered from 0. `effort` counts gates searched."""

    def __init__(self, size: int, pairs: Sequence[Pair], circuits: Circuits) -> None:
        self._size, self._circuits, self._graph = size, circuits, _graph(pairs)
        self._pairs = {pair for a, b in pairs for pair in ((a, b), (b, a))}
        self._target = Target(num_qubits=size)
        self._target.add_instruction(CZGate(), dict.fromkeys(sorted(self._pairs)))
        self._register = QuantumRegister(size, "q")
        self._qubits = list(self._register)
        self._index = {qubit: k for k, qubit in enumerate(self._qubits)}
        self._swapper = SabreSwap(self._target, "decay", trials=_TRIALS)
        self.effort = 0

    def placement(self, skeleton: Skeleton, seed: int) -> Placement:
        search = SabreLayout(
            self._target, seed=seed, max_iterations=2, swap_trials=1, layout_trials=_TRIALS, skip_routing=True
        )
        search.run(self._dag(self._circuits[skeleton], range(self._size)))
        return tuple(search.property_set["layout"][qubit] for qubit in self._qubits)

    def route(self, skeleton: Skeleton, start: Placement, seed: int) -> Route:
        circuit = self._circuits[skeleton]
        if all((start[a], start[b]) in self._pairs for a, b, _, _ in circuit.runs):
            return Route(
                start, [_move(start[a], start[b], gates, False) for a, b, gates, _ in circuit.runs], start
            )
        self._swapper.seed = seed
        self._swapper.property_set.clear()
        return route_from(
            start, self._moves(self._swapper.run(self._dag(circuit, start)), circuit.runs, start)
        )

    def transfer(self, start: Placement, goals: Mapping[int, int]) -> Route:
        """Swaps that take some logical qubits to the given physical ones."""
        if all(start[qubit] == goal for qubit, goal in goals.items()):
            return Route(start, [], start)
        mapping = {start[qubit]: goal for qubit, goal in goals.items()}
        swaps = rustworkx.graph_token_swapper(
            self._graph, mapping, trials=4, seed=0, parallel_threshold=1 << 30
        )
        route = route_from(start, (_move(a, b, 0, True) for a, b in swaps))
        if any(route.end[qubit] != goal for qubit, goal in goals.items()):
            raise CompilerBug(f"token swapping did not carry out {mapping}")
        return route

    def _dag(self, circuit: _Circuit, place: Sequence[int]) -> Any:
        dag = DAGCircuit()
        dag.add_qreg(self._register)
        dag.compose(circuit.dag, [self._qubits[site] for site in place[: circuit.dag.num_qubits()]])
        self.effort += len(circuit.runs) + _OVERHEAD
        return dag

    def _moves(self, dag: Any, runs: list[Move], start: Placement) -> list[Move]:
        """Read SABRE's result. Each gate in it is the next run on the qubits that it acts on."""
        upcoming: list[list[int]] = [[] for _ in range(self._size)]
        for a, b, gates, _ in reversed(runs):
            upcoming[start[a]].append(gates)
            upcoming[start[b]].append(gates)
        moves, index = [], self._index
        for node in dag.topological_op_nodes():
            first, second = node.qargs
            a, b = index[first], index[second]
            if node.name == "swap":
                upcoming[a], upcoming[b] = upcoming[b], upcoming[a]
                moves.append(_move(a, b, 0, True))
            else:
                upcoming[a].pop()
                moves.append(_move(a, b, upcoming[b].pop(), False))
        return moves


def perfect_match(needed: Sequence[Pair], coupled: Sequence[Pair]) -> dict[int, int] | None:
    """Places for the qubits in `needed` that call for no swap, if a short search finds any."""
    pattern, chip = _graph(needed), _graph(coupled)
    matches = rustworkx.vf2_mapping(
        chip, pattern, subgraph=True, induced=False, id_order=False, call_limit=_MATCHING_STEPS
    )
    match = next(iter(matches), None)
    return None if match is None else {pattern[logical]: chip[site] for site, logical in match.items()}


def _graph(pairs: Sequence[Pair]) -> Any:
    """Its nodes hold the qubits, in order."""
    graph, qubits = rustworkx.PyGraph(multigraph=False), sorted({qubit for pair in pairs for qubit in pair})
    node = dict(zip(qubits, graph.add_nodes_from(qubits), strict=True))
    graph.add_edges_from_no_data([(node[a], node[b]) for a, b in pairs])
    return graph


def _move(a: int, b: int, gates: int, swaps: bool) -> Move:
    return (a, b, gates, swaps) if a < b else (b, a, gates, swaps)
