OPENQASM 3.0;
// Compiled by qlc 0.1.0 from prepare.qlc: prepare a vector of 3 entries.
// Method prepare, precision 0.01, target generic.
// Solution qubits, least significant first: 0, 1.
// Their bits in c: 0, 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.74166 * exp(0 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0,1],"solution_bits":[0,1],"scale":3.741657386773941,"phase":0.0,"precision":0.01}
include "stdgates.inc";
qubit[2] q;
bit[2] c;
ry(1.8605480282309441) q[1];
z q[0];
ry(0.46364760900080615) q[0];
cx q[1], q[0];
ry(-2.677945044588987) q[0];
s q[0];
c[0] = measure q[0];
c[1] = measure q[1];
