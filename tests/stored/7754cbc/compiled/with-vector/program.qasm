OPENQASM 3.0;
// Compiled by qlc 0.1.0 from <system>: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.02, target generic.
// Solution qubits, least significant first: 0.
// Their bits in c: 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 4.19183 * exp(0.785398 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0],"solution_bits":[0],"scale":4.191828723159744,"phase":0.7853981633974488,"precision":0.02}
include "stdgates.inc";
qubit[5] q;
bit[5] c;
ry(-1.3494818844471053) q[0];
z q[3];
ry(0.9557901295423704) q[3];
cx q[0], q[3];
z q[3];
ry(2.185802524047423) q[3];
ry(-1.570700711072882) q[1];
rx(-1.5707963267962144) q[0];
rz(-2.34598972809792) q[0];
cx q[1], q[0];
rx(-1.5707963267948966) q[1];
rz(-0.00023420972006249485) q[0];
cx q[1], q[0];
rx(-1.570796326793752) q[1];
z q[1];
ry(-1.5707963267948966) q[0];
z q[4];
ry(0.9548435818572294) q[4];
cx q[0], q[4];
z q[4];
ry(2.1867490717325637) q[4];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
