OPENQASM 3.0;
// Compiled by qlc 0.1.0 from encoding.qlc: prepare A times the input, with A 2 x 2.
// Method prepare, encoding qram, precision 0.01, target generic.
// Solution qubits, least significant first: 0.
// This is a subroutine: put the vector on them, and start every other qubit at 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.87298 * exp(0 i), are then the answer.
// qlc: {"format":1,"subroutine":true,"solution_qubits":[0],"solution_bits":[0],"scale":3.872983346207417,"phase":0.0,"precision":0.01}
include "stdgates.inc";
qubit[2] q;
z q[1];
ry(2.999695598985629) q[1];
cx q[0], q[1];
z q[1];
ry(2.356194490192345) q[1];
ry(-1.2309594173407747) q[0];
cx q[1], q[0];
cx q[0], q[1];
