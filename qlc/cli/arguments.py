"""The commands and their flags."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from typing import NoReturn

from qlc.model.diagnostics import QlcError, did_you_mean
from qlc.model.options import OPTIONS
from qlc.version import __version__

Flags = argparse.Namespace


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        flag = message.removeprefix("unrecognized arguments: ").split()[0].partition("=")[0]
        near = did_you_mean(flag, self._option_string_actions) if flag.startswith("--") else None
        raise QlcError(message, hint=near or f"`{self.prog} --help` shows how to call it")


def parse_arguments(arguments: Sequence[str]) -> Flags:
    """Only the chosen command's parser is built."""
    if arguments and arguments[0] in _COMMANDS:
        purpose, declare = _COMMANDS[arguments[0]]
        parser = _Parser(prog=f"qlc {arguments[0]}", description=purpose, allow_abbrev=False)
        declare(parser)
        return parser.parse_intermixed_args(arguments[1:], Flags(command=arguments[0]))
    listing = "\n".join(f"  {name:10}{purpose}" for name, (purpose, _) in _COMMANDS.items())
    parser = _Parser(
        prog="qlc",
        usage="qlc COMMAND ...",
        description=f"A compiler from linear systems to OpenQASM 3.\n\ncommands:\n{listing}",
        epilog="`qlc COMMAND --help` lists a command's flags.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"qlc {__version__}")
    if not arguments:
        parser.exit(2, parser.format_help())
    parser.parse_known_args(["--help"] if arguments[0] == "help" else arguments[:1])
    hint = did_you_mean(arguments[0], _COMMANDS) or f"the commands are: {', '.join(_COMMANDS)}"
    if "." in arguments[0]:
        hint = f"a command comes first, as in `qlc run {' '.join(arguments)}`"
    raise QlcError(f"there is no command `{arguments[0]}`", hint=hint)


def _compile(parser: _Parser) -> None:
    _problem(parser)
    parser.add_argument("-o", "--output", metavar="OUT.qasm", help="the program (default: standard output)")
    parser.add_argument("--report", metavar="OUT.json", help="costs, and how to read the result")
    parser.add_argument("--observables", metavar="FOLDER", help="for the circuits that `observe` lines need")
    parser.add_argument(
        "--measure",
        action=argparse.BooleanOptionalAction,
        help="end by measuring every qubit (default: yes, unless the vector is `input(n)`)",
    )
    _compiling(parser)


def _run(parser: _Parser) -> None:
    _problem(parser)
    _sampling(parser)
    parser.add_argument(
        "--plot", metavar="OUT.png", help="draw the solution, the classical one and the error"
    )
    parser.add_argument("-o", "--output", metavar="X.csv", help="save x, as .csv or .npy")
    parser.add_argument("--report", metavar="OUT.json", help="save what --json prints")
    _places(parser)
    _backend(parser)
    _json(parser)
    _compiling(parser)


def _verify(parser: _Parser) -> None:
    parser.add_argument("program", metavar="OUT.qasm", help="a program, or - for standard input")
    _problem(parser)
    parser.add_argument("--solution-qubits", metavar="Q,Q,...", help="least significant first")
    parser.add_argument("--input-qubits", metavar="Q,Q,...", help="where `input(n)` arrives, if elsewhere")
    parser.add_argument("--report", metavar="OUT.json", help="the compiler's report, if the header is gone")
    parser.add_argument("--seed", type=int, help="for the random vectors that stand in for `input(n)`")
    _places(parser)
    _backend(parser)
    _json(parser)
    _options(parser)


def _simulate(parser: _Parser) -> None:
    parser.add_argument("program", metavar="ANY.qasm", help="OpenQASM 2 or 3, or - for standard input")
    _sampling(parser)
    parser.add_argument("-o", "--output", metavar="STATE.npy", help="save the state, as .csv or .npy")
    _backend(parser)
    _json(parser)


def _estimate(parser: _Parser) -> None:
    _problem(parser)
    parser.add_argument("--compare", action="store_true", help="tabulate every method")
    parser.add_argument(
        "--plot", metavar="OUT.png", help="draw the costs of a sweep, such as --set n=8,16,32"
    )
    parser.add_argument(
        "--accuracy",
        type=float,
        help="the relative standard error to count shots for (default: the precision)",
    )
    add = parser.add_argument_group("an error-corrected machine").add_argument
    add("--physical", action="store_true", help="estimate its qubits and the time, with Microsoft's QDK")
    add("--error-rate", type=float, metavar="RATE", help="of a physical gate (default: 0.001)")
    add("--gate-time", type=float, metavar="SECONDS", help="of a physical gate (default: 50e-9)")
    add("--measurement-time", type=float, metavar="SECONDS", help="(default: twice the gate time)")
    _json(parser)
    _compiling(parser)


def _decode(parser: _Parser) -> None:
    parser.add_argument("report", metavar="OUT.json", help="the compiler's report")
    parser.add_argument("counts", metavar="COUNTS.json", help="counts, or a vendor's saved result, or -")
    parser.add_argument(
        "--bit-order",
        metavar="ORDER",
        help="qiskit (bit 0 is rightmost), braket (leftmost) or ionq (decimal)",
    )
    parser.add_argument("--shots", type=whole_number, metavar="N", help="for a file of probabilities alone")
    parser.add_argument(
        "--observable",
        action="append",
        default=[],
        metavar="NAME.PART=COUNTS.json",
        help="the counts of a circuit that `compile --observables` wrote",
    )
    parser.add_argument("--observables", metavar="FOLDER", help="with each such circuit's NAME.PART.json")
    _json(parser)


def _check(parser: _Parser) -> None:
    _problem(parser)
    _json(parser)
    _options(parser)


def _problem(parser: _Parser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a .qlc file, - for standard input, or a data file with A"
    )
    parser.add_argument(
        "vector_file", metavar="B_FILE", nargs="?", help="a data file with b, if FILE holds A"
    )
    parser.add_argument(
        "--load",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="how to read the two data files: header=true for both, or b.column=price for one",
    )


def _json(parser: _Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _sampling(parser: _Parser) -> None:
    parser.add_argument("--shots", type=whole_number, metavar="N", help="sample, as a device would")
    parser.add_argument("--seed", type=int, metavar="S", help="make the sampling repeatable")


def _places(parser: _Parser) -> None:
    parser.add_argument("--at", metavar="I,I,...", help="show x at these indices")


def _backend(parser: _Parser) -> None:
    parser.add_argument("--engine", default="auto", help="auto (default), dense, sparse or tensor")
    parser.add_argument("--backend", default="qlc", help="qlc (default), or aer for Qiskit Aer")
    parser.add_argument(
        "--backend-option", action="append", default=[], metavar="NAME=VALUE", help="passed on to Aer"
    )


def _compiling(parser: _Parser) -> None:
    _options(parser)
    add = parser.add_argument_group("the hardware").add_argument
    add("--target", metavar="T", help="a name from `qlc targets`, or a device file (default: generic)")
    add("--coupling", metavar="MAP", help="route for line, grid, or a JSON file of qubit pairs")
    add("--two-qubit-error", type=float, metavar="RATE", help="the noise to estimate, tune for and simulate")
    add = parser.add_argument_group("the compiler").add_argument
    add("--flat", action="store_true", help="write every gate out, with no definitions")
    add("-O", dest="level", type=int, choices=(0, 1, 2), help="the optimisation level (default: 2)")
    add("--dump-after", action="append", default=[], metavar="PASS", help="show the circuit after a pass")
    add("--timings", action="store_true", help="show each pass's time")


def _options(parser: _Parser) -> None:
    add = parser.add_argument_group("the task's options, which win over the file's").add_argument
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override a `const`; estimate takes several",
    )
    for name, choice in OPTIONS.items():
        flag = f"--{name.replace('_', '-')}"
        add(flag, metavar="V", help=f"{choice.meaning}: {choice.allowed}")
        for other in {flag.replace("ise", "ize"), flag.replace("our", "or"), f"--{name}"} - {flag}:
            add(other, dest=name, help=argparse.SUPPRESS)


def whole_numbers(text: str, things: str) -> list[int]:
    if not re.fullmatch(r"\[?\s*[0-9]{1,400}([,\s]+[0-9]{1,400})*[,\s]*\]?", text):
        raise QlcError(f"`{text[:40]}` is not a list of {things}", hint="write them as in 3,0,5")
    return [int(word) for word in re.findall("[0-9]+", text)]


def whole_number(text: str) -> int:
    """As in 1000 or 1e6."""
    number = int(text) if text.isdecimal() else float(text)
    if not abs(number) < 1e300 or number != int(number):
        raise ValueError(text)
    return int(number)


_COMMANDS: dict[str, tuple[str, Callable[[_Parser], None]]] = {
    "compile": ("write a problem's circuit as OpenQASM", _compile),
    "run": ("compile, interpret the text, and show x beside the classical answer", _run),
    "verify": ("interpret a program, and judge it against a problem", _verify),
    "simulate": ("interpret any OpenQASM program", _simulate),
    "estimate": ("show what a circuit costs, without writing it", _estimate),
    "decode": ("turn a device's counts back into the problem's terms", _decode),
    "check": ("validate and describe a problem, without compiling it", _check),
    "targets": ("list the built-in targets", _json),
}
