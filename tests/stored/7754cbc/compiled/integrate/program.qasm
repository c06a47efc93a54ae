OPENQASM 3.0;
// Compiled by qlc 0.1.0 from integrate.qlc: integrate du/dt = M u + f with 2 entries, for time 0.5.
// Method qsvt, encoding pauli, precision 0.02, target generic.
// Solution qubits, least significant first: 0.
// Their bits in c: 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 1.28071 * exp(-0.785398 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0],"solution_bits":[0],"scale":1.2807131270106966,"phase":-0.7853981633974483,"precision":0.02}
include "stdgates.inc";
qubit[4] q;
bit[4] c;
ry(-1.8648679540617963) q[3];
sdg q[3];
z q[2];
ry(0.02373794749297823) q[2];
cx q[3], q[2];
ry(1.2375470256312793) q[1];
t q[1];
ry(-2.0344439357957027) q[0];
rz(-2.356194490192345) q[0];
cx q[3], q[0];
tdg q[0];
cx q[1], q[0];
t q[0];
cx q[3], q[0];
tdg q[0];
cx q[1], q[0];
cx q[3], q[1];
tdg q[1];
cx q[3], q[1];
sx q[2];
rz(-3.09057966961859) q[2];
cx q[1], q[2];
cx q[3], q[2];
cx q[1], q[2];
x q[3];
ry(-0.46364760900080604) q[0];
sdg q[0];
cx q[3], q[0];
rz(1.4960453952532955) q[2];
y q[2];
cx q[3], q[2];
ry(0.9949705249585221) q[1];
t q[1];
rx(0.46364760900080615) q[0];
rz(2.356194490192345) q[0];
cx q[3], q[0];
tdg q[0];
cx q[1], q[0];
t q[0];
cx q[3], q[0];
tdg q[0];
cx q[1], q[0];
cx q[3], q[1];
tdg q[1];
cx q[3], q[1];
cx q[1], q[2];
rz(-0.051012984028998454) q[2];
cx q[3], q[2];
rz(0.051012984028998454) q[2];
cx q[1], q[2];
cx q[3], q[2];
h q[0];
cx q[3], q[0];
ry(0.4636476090008061) q[0];
ry(-2.2325175505898014) q[1];
h q[2];
ry(-1.276724699527997) q[3];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
c[3] = measure q[3];
