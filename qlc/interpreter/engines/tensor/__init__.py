"""The tensor engine: a matrix product state, which is short wherever the amplitudes are smooth."""
