OPENQASM 3.0;
// Compiled by qlc 0.1.0 from evolve.qlc: evolve a vector of 2 entries for time 1.5.
// Method trotter, precision 0.01, target generic.
// Solution qubits, least significant first: 0.
// Their bits in c: 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 2.23607 * exp(3.14159 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0],"solution_bits":[0],"scale":2.23606797749979,"phase":3.141592653589793,"precision":0.01}
include "stdgates.inc";
qubit[1] q;
bit[1] c;
rz(-0.09812190338187943) q[0];
ry(1.2972972681733557) q[0];
rz(-2.9243663324427085) q[0];
c[0] = measure q[0];
