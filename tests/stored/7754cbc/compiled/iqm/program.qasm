OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target iqm.
// Solution qubits, least significant first: 2.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(0 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[2],"solution_bits":[1],"scale":3.7422963493066606,"phase":0.0,"precision":0.1}
// Note: the circuit is not routed; to run it on a real chip, give that chip's pairs with --coupling.
bit[4] c;
#pragma braket verbatim
box {
prx(1.5708919425169108, 1.5707963267948966) $2;
prx(2.3456550879471454, 4.71238898038469) $1;
cz $2, $1;
prx(0.6159527449376672, 1.5707963267948966) $4;
cz $2, $4;
prx(1.5705621170748343, 1.5707963267948966) $1;
prx(0.6159527449376672, 1.5707963267948966) $4;
}
c[0] = measure $1;
c[1] = measure $2;
c[2] = measure $3;
c[3] = measure $4;
