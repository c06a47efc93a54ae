"""Approximations of 1/x and the phases that realise them."""
