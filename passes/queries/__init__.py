"""The quantum walk of an encoding, and the estimate of singular values on it."""
