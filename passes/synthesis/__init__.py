"""Small circuits that the encodings and solvers share."""
