OPENQASM 3.0;
// Compiled by qlc 0.1.0 from grid.qlc: solve A x = b, with A 3 x 3.
// Method spectral, precision 0.01, target fault-tolerant.
// Solution qubits, least significant first: 0, 1.
// Their bits in c: 0, 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.81721 * exp(0.785398 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0,1],"solution_bits":[0,1],"scale":3.817206807583986,"phase":0.7853981633974483,"precision":0.01}
include "stdgates.inc";
qubit[5] q;
bit[5] c;
sdg q[1];
h q[1];
rz(2.214297435588181) q[1];
h q[1];
s q[1];
sdg q[2];
h q[2];
sdg q[2];
h q[2];
s q[2];
x q[2];
ccx q[2], q[0], q[1];
cx q[2], q[0];
x q[2];
cx q[2], q[0];
cx q[2], q[1];
s q[2];
h q[2];
s q[2];
h q[2];
s q[2];
ccx q[1], q[2], q[4];
s q[4];
h q[4];
c[4] = measure q[4];
if (c[4]) {
  cz q[1], q[2];
  x q[4];
}
ccx q[0], q[2], q[4];
t q[4];
h q[4];
c[4] = measure q[4];
if (c[4]) {
  cz q[0], q[2];
  x q[4];
}
s q[1];
h q[1];
s q[1];
h q[1];
s q[1];
ccx q[0], q[1], q[4];
s q[4];
h q[4];
c[4] = measure q[4];
if (c[4]) {
  cz q[0], q[1];
  x q[4];
}
s q[0];
h q[0];
s q[0];
h q[0];
s q[0];
cx q[0], q[2];
cx q[0], q[1];
ccx q[0], q[2], q[1];
cx q[0], q[2];
h q[3];
s q[3];
h q[3];
s q[3];
cx q[1], q[3];
rz(1.398370269477403) q[3];
cx q[2], q[3];
cx q[1], q[3];
rz(0.12482536360835762) q[3];
cx q[2], q[3];
rz(0.29725130171656133) q[3];
h q[3];
s q[3];
h q[3];
cx q[0], q[2];
ccx q[0], q[2], q[1];
cx q[0], q[1];
cx q[0], q[2];
s q[0];
h q[0];
s q[0];
h q[0];
s q[0];
ccx q[0], q[1], q[4];
sdg q[4];
h q[4];
c[4] = measure q[4];
if (c[4]) {
  cz q[0], q[1];
  x q[4];
}
ccx q[0], q[2], q[4];
tdg q[4];
h q[4];
c[4] = measure q[4];
if (c[4]) {
  cz q[0], q[2];
  x q[4];
}
s q[1];
h q[1];
s q[1];
h q[1];
s q[1];
ccx q[1], q[2], q[4];
sdg q[4];
h q[4];
c[4] = measure q[4];
if (c[4]) {
  cz q[1], q[2];
  x q[4];
}
s q[2];
h q[2];
s q[2];
h q[2];
s q[2];
cx q[2], q[1];
cx q[2], q[0];
x q[2];
cx q[2], q[0];
ccx q[2], q[0], q[1];
x q[2];
sdg q[2];
h q[2];
s q[2];
h q[2];
s q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
c[4] = measure q[4];
