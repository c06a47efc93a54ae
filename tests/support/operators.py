import numpy as np

from qlc.verifier import smallest_fault


def assert_sound(operator, expected=None):
    """Every node keeps its claims, and the root means the matrix that the test has worked out for itself."""
    fault = smallest_fault(operator)
    assert fault is None, (fault.path, fault.message)
    if expected is not None:
        expected = np.reshape(expected, operator.shape)
        assert np.abs(operator.matrix.dense() - expected).max() <= 1e-9 * np.abs(expected).max()
