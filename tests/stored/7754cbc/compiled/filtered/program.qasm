OPENQASM 3.0;
// Compiled by qlc 0.1.0 from filtered.qlc: solve A x = b, with A 2 x 2.
// Method hhl, precision 0.1, target generic.
// Solution qubits, least significant first: 0.
// Their bits in c: 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 1.35225 * exp(-0.785398 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0],"solution_bits":[0],"scale":1.3522532911098755,"phase":-0.7853981633974483,"precision":0.1,"options":{"kappa":2.0}}
include "stdgates.inc";
qubit[4] q;
bit[4] c;
h q[0];
sx q[1];
rz(3.077174137561632) q[1];
cx q[1], q[0];
rz(1.476548547187196) q[0];
cx q[1], q[0];
rz(0.06441851602816141) q[1];
ry(1.5707963267948966) q[1];
cx q[1], q[3];
cx q[1], q[2];
ry(-1.5707963267948966) q[1];
rz(-0.06441851602816152) q[1];
cx q[1], q[0];
rz(-1.476548547187196) q[0];
cx q[1], q[0];
rz(-3.0771741375616317) q[1];
rx(-1.5707963267948966) q[1];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
