"""Limits that only OpenQASM input meets."""

from __future__ import annotations

import os

from qlc.model.diagnostics.limits import Limit

AMPLITUDE_BYTES = 16


def _half_of_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 2
    except (AttributeError, ValueError, OSError):
        return 2**32


QUBITS = Limit("qubits", 100_000, "qubits or bits")
GENERAL_TEXT = Limit("general_text", 5_000_000, "characters")
STATEMENTS = Limit("statements", 1_000_000, "statements to evaluate")
REPEATED_GATES = Limit("repeated_gates", 10**15, "gates")
ERASING_GATES = Limit("erasing_gates", 10**9, "gates")
POWER_QUBITS = Limit("power_qubits", 8, "qubits")
STATE_BYTES = Limit("state_bytes", _half_of_memory(), "bytes")
SPARSE_AMPLITUDES = Limit("sparse_amplitudes", 2**23, "nonzero amplitudes")
BOND = Limit("bond", 256, "singular values")
TENSOR_BYTES = Limit("tensor_bytes", 1_000_000_000, "bytes")
TENSOR_GATES = Limit("tensor_gates", 1_000_000, "gates")
TENSOR_WORK = Limit("tensor_work", 200_000_000_000, "multiplications")
NOISY_GATES = Limit("noisy_gates", 10**9, "gates")


def check_state_size(qubits: int) -> None:
    STATE_BYTES.check(AMPLITUDE_BYTES << qubits, f"a state vector of {qubits} qubits takes")


def fits_density(qubits: int) -> bool:
    return _density_bytes(qubits) <= STATE_BYTES.value


def check_density_size(qubits: int) -> None:
    subject = f"the density matrix of {qubits} qubits, with room to work, takes"
    STATE_BYTES.check(_density_bytes(qubits), subject, hint="ask for shots")


def _density_bytes(qubits: int) -> int:
    """A change of basis holds three copies at once."""
    return 3 * AMPLITUDE_BYTES << 2 * qubits
