OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target ibm-heron.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(-1.5708 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.7422963493066606,"phase":-1.5707963267948966,"precision":0.1}
// Note: the circuit is not routed; to run it on a real chip, give that chip's pairs with --coupling.
include "stdgates.inc";
bit[4] c;
sx $1;
rz(-1.5707007110728823) $1;
sx $1;
rz(3.141592653589793) $0;
sx $0;
rz(-0.7959375656426477) $0;
sx $0;
cz $1, $0;
sx $3;
rz(-2.525639908652126) $3;
sx $3;
cz $1, $3;
sx $0;
rz(-1.5710305365149588) $0;
sx $0;
rz(3.141592653589793) $0;
rz(3.141592653589793) $1;
rz(3.141592653589793) $3;
sx $3;
rz(-2.525639908652126) $3;
sx $3;
rz(3.141592653589793) $3;
c[0] = measure $0;
c[1] = measure $1;
c[2] = measure $2;
c[3] = measure $3;
