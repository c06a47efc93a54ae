"""The language: text to problem.

lexer -> parser (qlc.lark) -> evaluator -> tasks, driven by program.py. `load` goes to readers/.
"""

from qlc.grammar.program import parse_file, parse_text
from qlc.grammar.systems import matrix_from, system_problem, vector_from

__all__ = ["matrix_from", "parse_file", "parse_text", "system_problem", "vector_from"]
