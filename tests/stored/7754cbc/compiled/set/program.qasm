OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.02, target generic.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.56342 * exp(3.14159 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.5634232829932393,"phase":3.141592653589793,"precision":0.02,"constants":{"d":"4"},"options":{"sigma_min":2.0}}
include "stdgates.inc";
qubit[4] q;
bit[4] c;
ry(1.571421390113164) q[1];
z q[0];
ry(-2.13014622340208) q[0];
cx q[1], q[0];
z q[0];
ry(3.1398247133882005) q[0];
z q[3];
ry(0.7825932707148529) q[3];
cx q[1], q[3];
z q[3];
ry(2.3589993828749405) q[3];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
