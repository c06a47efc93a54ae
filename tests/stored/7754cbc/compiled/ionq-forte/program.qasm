OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target ionq-forte.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(1.5708 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.7422963493066606,"phase":1.5707963267948966,"precision":0.1}
bit[4] c;
#pragma braket verbatim
box {
gpi2(0.0) $1;
gpi2(1.5707007110728823) $1;
gpi2(3.141592653589793) $0;
gpi2(-2.3456550879471454) $0;
zz(1.5707963267948966) $1, $0;
gpi2(0.0) $3;
gpi2(2.525639908652126) $3;
zz(1.5707963267948966) $1, $3;
gpi2(2.3667338924375443) $0;
gpi2(-2.345889297667208) $0;
gpi(0.3978516779612926) $0;
gpi(0.7853503555364411) $1;
gpi(0.0) $1;
gpi2(-2.1867490717325637) $3;
gpi2(-1.5707963267948966) $3;
gpi(0.7853981633974483) $3;
}
c[0] = measure $0;
c[1] = measure $1;
c[2] = measure $2;
c[3] = measure $3;
