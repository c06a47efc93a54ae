import json
from pathlib import Path

import pytest
from qiskit import qasm3, transpile
from qiskit.transpiler import CouplingMap

from qlc.targets import built_in_devices


@pytest.mark.parametrize("target", [device.name for device in built_in_devices()])
def test_every_target_verifies_with_no_flags(qlc, target):
    assert qlc(f"compile examples/equations.qlc --target {target} --coupling line -o a.qasm").status == 0
    done = qlc("verify a.qasm examples/equations.qlc --json")
    assert done.status == 0 and "notes" not in done.json
    assert done.json["by_name"]["v"][0] == pytest.approx(-1, abs=0.03)


def test_the_header_carries_what_changed_the_problem(qlc):
    qlc("compile small.qlc --set d=40 --kappa 2 --precision 0.005 -o a.qasm")
    done = qlc("verify a.qasm small.qlc")
    assert done.status == 0 and "d = 40, kappa = 2" in done.out
    assert qlc("verify a.qasm small.qlc --kappa auto").status == 1


def test_the_files_precision_is_the_bar(qlc):
    qlc("compile small.qlc --precision 0.3 -o a.qasm")
    done = qlc("verify a.qasm small.qlc")
    assert done.status == 1 and "compiled for precision 0.3" in done.out
    assert qlc("verify a.qasm small.qlc --precision 0.3").status == 0


def test_a_changed_gate_fails(qlc):
    lines = qlc("compile small.qlc --flat").out.splitlines()
    entanglers = [k for k, line in enumerate(lines) if line.startswith("cx ")]
    for k in entanglers[len(entanglers) // 4 :: len(entanglers) // 4][:3]:
        Path("a.qasm").write_text("\n".join([*lines[:k], lines[k].replace("cx", "cz"), *lines[k + 1 :]]))
        assert qlc("verify a.qasm small.qlc").status == 1


@pytest.mark.parametrize("change", ["ry(1) q[{spare}];", "x q[{spare}];", "rz(2 * pi) q[0];"])
def test_a_changed_norm_or_sign_fails(qlc, change):
    text = qlc("compile small.qlc --no-measure --report r.json").out
    report = json.loads(Path("r.json").read_text())
    spare = min(set(report["measured_qubits"]) - set(report["solution_qubits"]))
    Path("a.qasm").write_text(text + change.format(spare=spare))
    assert qlc("verify a.qasm small.qlc").status == 1


def test_swapped_measurements_fail(qlc):
    Path("p.qlc").write_text("prepare [1, 2, 3, 4]")
    text = qlc("compile p.qlc").out
    Path("a.qasm").write_text(text.replace("c[0]", "c[_]").replace("c[1]", "c[0]").replace("c[_]", "c[1]"))
    assert qlc("verify a.qasm p.qlc").status == 1


def test_a_subroutine_that_is_wrong_for_one_vector_fails(qlc):
    Path("s.qlc").write_text("solve tridiagonal(8, 1, 4, 1) * x = input(8)")
    text = qlc("compile s.qlc -o a.qasm --report r.json") and Path("a.qasm").read_text()
    assert qlc("verify a.qasm s.qlc").status == 0
    a, b, c = json.loads(Path("r.json").read_text())["solution_qubits"]
    Path("a.qasm").write_text(text + f"ctrl @ cp(0.05) q[{a}], q[{b}], q[{c}];")
    assert qlc("verify a.qasm s.qlc").status == 1


def test_a_program_that_qiskit_rewrote(qlc):
    circuit = qasm3.loads(qlc("compile small.qlc --report r.json").out)
    line = CouplingMap.from_line(circuit.num_qubits + 1)
    routed = transpile(circuit, coupling_map=line, basis_gates=["rz", "sx", "cz"], seed_transpiler=1)
    Path("a.qasm").write_text(qasm3.dumps(routed))
    final = routed.layout.final_index_layout()
    qubits = [str(final[qubit]) for qubit in json.loads(Path("r.json").read_text())["solution_qubits"]]
    assert "--solution-qubits" in qlc("verify a.qasm small.qlc").err
    assert qlc("verify a.qasm small.qlc --report r.json").status == 0
    assert qlc("verify a.qasm small.qlc --solution-qubits", ",".join(qubits)).status == 0
    assert qlc("verify a.qasm small.qlc --solution-qubits", ",".join(qubits[::-1])).status == 1
    for wrong in ("0", "0,0", "0,99", "a,b"):
        assert qlc("verify a.qasm small.qlc --solution-qubits", wrong).status == 2


@pytest.mark.parametrize("role", ["solution", "flag"])
@pytest.mark.parametrize("change", ["drop", "early", "redirect"])
def test_broken_measurements_fail(qlc, role, change):
    text = qlc("compile small.qlc --report r.json").out
    report = json.loads(Path("r.json").read_text())
    solution = report["solution_qubits"]
    qubit = solution[0] if role == "solution" else min(set(report["measured_qubits"]) - set(solution))
    line, register = f"c[{qubit}] = measure q[{qubit}];\n", f"bit[{report['resources']['qubits']}] c;\n"
    assert line in text and register in text
    text = text.replace(line, f"c[{qubit}] = measure q[{solution[-1]}];\n" * (change == "redirect"))
    Path("a.qasm").write_text(text.replace(register, register + line * (change == "early")))
    assert qlc("verify a.qasm small.qlc").status in ((1, 2) if change == "redirect" else (1,))
