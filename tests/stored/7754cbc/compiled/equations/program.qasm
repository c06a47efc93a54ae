OPENQASM 3.0;
// Compiled by qlc 0.1.0 from equations.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.02, target generic.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.31735 * exp(0 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":3.3173456340921605,"phase":0.0,"precision":0.02}
include "stdgates.inc";
qubit[4] q;
bit[4] c;
ry(1.5707007110728823) q[1];
z q[0];
ry(-2.0423388311439834) q[0];
cx q[1], q[0];
z q[0];
ry(-3.14135844386973) q[0];
z q[3];
ry(2.1867490717325637) q[3];
cx q[1], q[3];
z q[3];
ry(2.1867490717325637) q[3];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
