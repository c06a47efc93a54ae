OPENQASM 3.0;
// Compiled by qlc 0.1.0 from plain.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.1, target fault-tolerant.
// Solution qubits, least significant first: 1.
// Their bits in c: 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 2.38448 * exp(2.74889 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[1],"solution_bits":[1],"scale":2.3844771905021855,"phase":2.748893571891069,"precision":0.1}
include "stdgates.inc";
def qram_inverse_1(qubit[3] q) {
  bit m;
  sdg q[1];
  h q[1];
  rz(1.5119388208478155) q[1];
  h q[1];
  s q[1];
  h q[0];
  s q[0];
  h q[0];
  t q[0];
  cx q[1], q[0];
  rz(1.7126933813990606) q[0];
  cx q[1], q[0];
  sdg q[0];
  h q[0];
  sdg q[0];
  h q[0];
  cz q[1], q[0];
}
qubit[3] q;
bit[3] c;
sdg q[0];
h q[0];
rz(-1.7521161011963868) q[0];
h q[0];
s q[0];
qram_inverse_1(q);
sdg q[2];
h q[2];
sdg q[2];
h q[2];
rz(3.118020006975425) q[2];
x q[0];
cx q[0], q[2];
x q[0];
rz(-1.6642319565429475) q[2];
x q[0];
cx q[0], q[2];
x q[0];
cz q[1], q[0];
h q[0];
s q[0];
h q[0];
s q[0];
cx q[1], q[0];
rz(-1.7126933813990606) q[0];
cx q[1], q[0];
sdg q[1];
h q[1];
rz(-1.5119388208478155) q[1];
h q[1];
s q[1];
tdg q[0];
h q[0];
sdg q[0];
h q[0];
x q[1];
cx q[1], q[2];
x q[1];
rz(-1.6642319565429475) q[2];
x q[1];
cx q[1], q[2];
x q[1];
qram_inverse_1(q);
s q[2];
h q[2];
s q[2];
h q[2];
s q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
