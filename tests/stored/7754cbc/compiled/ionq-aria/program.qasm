OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target ionq-aria.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(3.14159 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.7422963493066606,"phase":3.141592653589793,"precision":0.1}
// Note: IonQ Aria is retired, and Amazon Braket no longer lists it; its successor is the target `ionq-forte`.
bit[4] c;
#pragma braket verbatim
box {
gpi2(0.0) $1;
gpi2(3.141497037867779) $1;
gpi2(0.0) $0;
gpi2(0.7748587611522488) $0;
ms(3.1414970378677785, 0.7748587611522488, 1.5707963267948966) $1, $0;
gpi2(-9.561572201466362e-05) $1;
gpi2(3.141592653589793) $3;
gpi2(-0.9548435818572294) $3;
ms(3.1414970378677785, 2.1867490717325637, 1.5707963267948966) $1, $3;
gpi2(-2.366968102157607) $0;
gpi(0.3873122757160933) $0;
gpi2(-1.5708919425169112) $1;
gpi(0.785350355536441) $1;
gpi2(-1.9096871637144588) $3;
gpi(0.6159527449376672) $3;
}
c[0] = measure $0;
c[1] = measure $1;
c[2] = measure $2;
c[3] = measure $3;
