OPENQASM 3.0;
// Compiled by qlc 0.1.0 from ladder.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.3, target generic.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.38856 * exp(0 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.3885620786151933,"phase":0.0,"precision":0.3}
include "stdgates.inc";
qubit[3] q;
bit[3] c;
ry(1.5119388208478155) q[1];
z q[0];
ry(-2.174874715790854) q[0];
cx q[1], q[0];
z q[0];
ry(-2.999695598985629) q[0];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
