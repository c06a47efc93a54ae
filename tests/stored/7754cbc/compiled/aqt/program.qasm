OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target aqt.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(-1.5708 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.7422963493066606,"phase":-1.5707963267948966,"precision":0.1}
bit[4] c;
#pragma braket verbatim
box {
prx(9.561572201411629e-05, 1.5707963267948966) $1;
rz(3.141592653589793) $1;
prx(2.3667338924375443, 1.5707963267948966) $0;
rz(3.141592653589793) $0;
xx(1.5707963267948966) $1, $0;
prx(1.5707963267948966, 3.141592653589793) $1;
prx(0.9548435818572294, 4.71238898038469) $3;
rz(3.141592653589793) $3;
xx(1.5707963267948966) $1, $3;
prx(1.5707963267948966, 6.282951097459524) $0;
rz(0.00023420972006249485) $0;
prx(1.5707963267948966, 4.71238898038469) $1;
rz(1.5707963267948966) $1;
prx(1.5707963267948966, 5.328341725322357) $3;
rz(0.9548435818572294) $3;
}
c[0] = measure $0;
c[1] = measure $1;
c[2] = measure $2;
c[3] = measure $3;
