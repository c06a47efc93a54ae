OPENQASM 2.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target quantinuum.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(1.5708 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.7422963493066606,"phase":1.5707963267948966,"precision":0.1}
include "hqslib1.inc";
qreg q[4];
creg c[4];
U1q(1.5708919425169108, 1.5707963267948966) q[1];
U1q(2.3456550879471454, 4.71238898038469) q[0];
RZZ(1.5707963267948966) q[1], q[0];
U1q(0.6159527449376672, 1.5707963267948966) q[3];
RZZ(1.5707963267948966) q[1], q[3];
U1q(1.5705621170748343, 3.141592653589793) q[0];
Rz(-1.5707963267948966) q[0];
Rz(3.141592653589793) q[1];
U1q(0.6159527449376672, 3.141592653589793) q[3];
Rz(-1.5707963267948966) q[3];
measure q[0] -> c[0];
measure q[1] -> c[1];
measure q[2] -> c[2];
measure q[3] -> c[3];
