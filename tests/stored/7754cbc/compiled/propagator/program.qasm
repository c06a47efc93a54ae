OPENQASM 3.0;
// Compiled by qlc 0.1.0 from propagator.qlc: evolve a vector of 2 entries for time 1.5.
// Method trotter, precision 0.01, target generic.
// Solution qubits, least significant first: 0.
// This is a subroutine: put the vector on them, and start every other qubit at 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 1 * exp(3.14159 i), are then the answer.
// qlc: {"format":1,"subroutine":true,"solution_qubits":[0],"solution_bits":[0],"scale":1.0,"phase":3.141592653589793,"precision":0.01}
include "stdgates.inc";
qubit[1] q;
rz(-3.0229076644098996) q[0];
ry(0.9216594638151103) q[0];
rz(0.11868498917989356) q[0];
