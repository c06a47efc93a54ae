OPENQASM 2.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target qasm2.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.7423 * exp(3.14159 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.7422963493066606,"phase":3.141592653589793,"precision":0.1}
include "qelib1.inc";
qreg q[4];
creg c[4];
ry(1.5708919425169108) q[1];
z q[0];
ry(-2.3667338924375443) q[0];
cx q[1], q[0];
z q[0];
ry(3.141358443869731) q[0];
z q[3];
ry(0.9548435818572294) q[3];
cx q[1], q[3];
z q[3];
ry(2.1867490717325637) q[3];
measure q[0] -> c[0];
measure q[1] -> c[1];
measure q[2] -> c[2];
measure q[3] -> c[3];
