OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.02, target lab.
// Solution qubits, least significant first: 3.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(0 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[3],"solution_bits":[1],"scale":3.7422963493066606,"phase":0.0,"precision":0.02}
// Note: The chip is made up..
bit[4] c;
#pragma braket verbatim
box {
rx(1.5707963267948966) $3;
rz(-1.5707007110728823) $3;
rx(1.5707963267948966) $3;
rx(-1.5707963267948966) $4;
rz(2.3456550879471454) $4;
rx(1.5707963267948966) $4;
cz $3, $4;
rx(1.5707963267948966) $2;
rz(-2.525639908652126) $2;
rx(1.5707963267948966) $2;
cz $2, $3;
rx(-1.5707963267948966) $2;
rz(0.6159527449376672) $2;
rx(1.5707963267948966) $2;
rz(3.141592653589793) $2;
rz(3.141592653589793) $3;
rx(1.5707963267948966) $4;
rz(-1.5710305365149588) $4;
rx(1.5707963267948966) $4;
rz(3.141592653589793) $4;
}
c[0] = measure $4;
c[1] = measure $3;
c[2] = measure $5;
c[3] = measure $2;
