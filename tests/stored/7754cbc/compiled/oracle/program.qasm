OPENQASM 3.0;
// Compiled by qlc 0.1.0 from <system>: solve A x = b, with A 2 x 2.
// Method qsvt, encoding oracle, precision 0.02, target generic.
// Solution qubits, least significant first: 0.
// Their bits in c: 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 2.97975 * exp(-1.5708 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0],"solution_bits":[0],"scale":2.979754392514663,"phase":-1.5707963267948966,"precision":0.02}
include "stdgates.inc";
qubit[3] q;
bit[3] c;
ry(-1.3494818844471053) q[0];
ry(-1.5707963267948966) q[2];
rz(-0.9273170621758253) q[2];
cx q[0], q[1];
cx q[1], q[0];
ry(1.2309594173407747) q[0];
z q[1];
ry(2.356194490192345) q[1];
cx q[0], q[1];
z q[1];
ry(2.999695598985629) q[1];
cx q[1], q[2];
rz(-2.408109739162896) q[2];
cx q[1], q[2];
z q[1];
ry(2.999695598985629) q[1];
cx q[0], q[1];
z q[1];
ry(2.356194490192345) q[1];
ry(-1.2309594173407747) q[0];
cx q[1], q[0];
cx q[0], q[1];
cx q[1], q[2];
rz(1.836972478406593) q[2];
cx q[1], q[2];
cx q[0], q[1];
cx q[1], q[0];
ry(1.2309594173407747) q[0];
z q[1];
ry(2.356194490192345) q[1];
cx q[0], q[1];
z q[1];
ry(2.999695598985629) q[1];
cx q[1], q[2];
rz(1.836972478406593) q[2];
cx q[1], q[2];
z q[1];
ry(2.999695598985629) q[1];
cx q[0], q[1];
z q[1];
ry(2.356194490192345) q[1];
ry(-1.2309594173407747) q[0];
cx q[1], q[0];
cx q[0], q[1];
cx q[1], q[2];
rz(-2.408109739162896) q[2];
cx q[1], q[2];
cx q[0], q[1];
cx q[1], q[0];
ry(1.2309594173407747) q[0];
z q[1];
ry(2.356194490192345) q[1];
cx q[0], q[1];
z q[1];
ry(2.999695598985629) q[1];
h q[2];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
