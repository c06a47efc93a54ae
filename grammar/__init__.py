"""The language: text to problem. Each room imports only from those listed below it.

program.py, systems.py   a whole program, or Python values, to a `Problem`
data_systems.py          two data files to a `Problem`
row_sums.py              refuses a fine grid whose coefficients lost a term to rounding
meaning.py, plain/       a second, plain meaning of a program, to check the first against
statements/              declarations, tasks, their options and `observe` lines
evaluation/              expressions to values
syntax/, readers/        text to syntax trees; data files to matrices and vectors
values/                  what an expression can be
text.py                  plain symbols for typographic ones
"""

from qlc.grammar.data_systems import data_problem
from qlc.grammar.program import parse_file, parse_text, real_constant
from qlc.grammar.statements import checks
from qlc.grammar.systems import matrix_from, system_problem, vector_from

__all__ = [
    "checks",
    "data_problem",
    "matrix_from",
    "parse_file",
    "parse_text",
    "real_constant",
    "system_problem",
    "vector_from",
]
