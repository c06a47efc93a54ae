OPENQASM 3.0;
// Compiled by qlc 0.1.0 from subroutine.qlc: solve A x = b, with A 2 x 2.
// Method qsvt, encoding qram, precision 0.02, target ibm-eagle.
// Solution qubits, least significant first: 3.
// This is a subroutine: put the vector on them, and start every other qubit at 0.
// A run succeeded when every other qubit reads 0. The solution's amplitudes in that branch,
// times 0.654654 * exp(2.35619 i), are then the answer.
// qlc: {"format":1,"subroutine":true,"solution_qubits":[3],"solution_bits":[0],"scale":0.6546536608885695,"phase":2.3561944901923453,"precision":0.02}
include "stdgates.inc";
gate ecr a, b { gphase(-0.7853981633974483); s a; sx b; cx a, b; x a; }
sx $2;
rz(-2.5265864563372666) $2;
sx $2;
sx $3;
rz(1.5707963267948966) $3;
ecr $2, $3;
rz(1.5707963267948966) $2;
sx $2;
rz(-1.5707963267948966) $2;
ecr $1, $2;
rz(3.141592653589793) $1;
sx $1;
sx $2;
rz(1.5707963267948966) $2;
ecr $1, $2;
rz(-1.5707963267948966) $1;
sx $1;
sx $2;
rz(1.5707963267948966) $2;
ecr $1, $2;
rz(3.141592653589793) $3;
sx $3;
rz(-0.7956029254918726) $3;
sx $3;
sx $4;
rz(9.561572201377544e-05) $4;
ecr $3, $4;
rz(-1.5707963267948966) $3;
sx $3;
rz(-0.0002342097200622728) $3;
sx $3;
rz(1.5707963267948966) $4;
sx $4;
rz(3.141592653589793) $4;
ecr $3, $4;
sx $2;
rz(-2.525639908652126) $2;
sx $2;
sx $3;
rz(-1.5707963267948966) $3;
ecr $2, $3;
sx $1;
rz(-2.185802524047423) $1;
sx $1;
rz(-1.5707963267948966) $2;
sx $2;
rz(-0.6159527449376676) $2;
sx $2;
rz(1.5707963267948966) $3;
sx $3;
rz(1.5707963267948966) $3;
sx $4;
rz(-1.5707963267948966) $4;
barrier $0;
