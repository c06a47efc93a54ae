OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.07, target generic.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 2.72186 * exp(-1.5708 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":2.7218574836052256,"phase":-1.5707963267948966,"precision":0.07}
include "stdgates.inc";
qubit[3] q;
bit[3] c;
ry(-1.5707963267948966) q[2];
rz(2.0191405096797665) q[2];
ry(1.2309594173407747) q[1];
z q[0];
ry(-2.577508932540136) q[0];
cx q[1], q[0];
z q[0];
ry(2.999695598985629) q[0];
cx q[0], q[2];
rz(2.1237407139758804) q[2];
cx q[0], q[2];
z q[0];
ry(2.999695598985629) q[0];
cx q[1], q[0];
ry(-1.2309594173407747) q[1];
cx q[1], q[2];
rz(2.1237407139758804) q[2];
cx q[1], q[2];
ry(1.2309594173407747) q[1];
cx q[1], q[0];
z q[0];
ry(2.999695598985629) q[0];
h q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
