"""The reference interpreter. It knows only the OpenQASM text, and shares no gate with the compiler."""

from qlc.interpreter.circuit import Program
from qlc.interpreter.engines import ENGINES, Approximation
from qlc.interpreter.noise import noisy_block, noisy_shots
from qlc.interpreter.reading import read
from qlc.interpreter.simulation import BACKENDS, Simulation, final_state, simulate
from qlc.interpreter.state import State

__all__ = [
    "BACKENDS",
    "ENGINES",
    "Approximation",
    "Program",
    "Simulation",
    "State",
    "final_state",
    "noisy_block",
    "noisy_shots",
    "read",
    "simulate",
]
