import numpy as np
from hypothesis import strategies as st

rngs = st.integers(0, 2**32).map(np.random.default_rng)


def random_array(rng, shape, is_complex=False, density=1.0):
    """Never all zero."""
    values = rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)
    kept = rng.random(shape) < density
    kept.flat[rng.integers(kept.size)] = True
    return values * kept
