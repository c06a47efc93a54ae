OPENQASM 3.0;
// Compiled by qlc 0.1.0 from grid.qlc: solve A x = b, with A 3 x 3.
// Method spectral, precision 0.01, target generic.
// Solution qubits, least significant first: 0, 1.
// Their bits in c: 0, 1.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 3.81721 * exp(2.35619 i), are then the answer.
// qlc: {"format":1,"subroutine":false,"solution_qubits":[0,1],"solution_bits":[0,1],"scale":3.817206807583986,"phase":2.3561944901923453,"precision":0.01}
include "stdgates.inc";
qubit[3] q;
bit[3] c;
rx(2.159296184955947) q[0];
z q[0];
rz(-0.5931729333924903) q[1];
ry(1.4528926895890693) q[1];
rz(1.6499326942542782) q[1];
cx q[0], q[1];
ry(-0.7853981633974483) q[0];
s q[0];
sdg q[1];
ry(1.5707963267948966) q[1];
cx q[0], q[1];
rx(-1.5707963267948966) q[0];
ry(-1.5707963267948966) q[1];
rz(-2.356194490192345) q[1];
cx q[0], q[1];
rx(0.5884998581610503) q[0];
z q[0];
rx(0.9822964686338462) q[1];
ry(-2.356194490192345) q[1];
z q[2];
ry(2.969166594437883) q[2];
cx q[0], q[2];
cx q[1], q[2];
ry(1.2735449040346292) q[2];
cx q[0], q[2];
z q[2];
ry(-2.0404736858289514) q[2];
ry(2.356194490192345) q[1];
rx(-0.9822964686338462) q[1];
rx(0.5884998581610507) q[0];
z q[0];
cx q[0], q[1];
rz(2.356194490192345) q[1];
ry(1.5707963267948966) q[1];
sx q[0];
cx q[0], q[1];
ry(-1.5707963267948966) q[1];
s q[1];
sdg q[0];
ry(0.7853981633974483) q[0];
cx q[0], q[1];
rz(-1.06403540128608) q[1];
ry(0.9420227970544957) q[1];
rz(-0.7565070757516404) q[1];
rx(2.1592961849559473) q[0];
z q[0];
c[0] = measure q[0];
c[1] = measure q[1];
c[2] = measure q[2];
