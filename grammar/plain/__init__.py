"""A second, plain meaning of the language, against which the compiler's reading is checked.

It gives one entry or one row at a time, straight from the syntax tree, in exact arithmetic and at any size.
It shares only the parser with the compiler. What it cannot find cheaply raises `OutOfReach`.

tasks.py         a program's matrices and vectors, by their role
expressions.py   syntax trees to values, with brackets.py for lists and loops, and scope.py for names
functions.py     the built-in functions, with matrices.py for those that make a matrix
operators.py     arithmetic on any values, with blocks.py for stacking and slicing
arrays.py        vectors and matrices as functions of an index, with data.py for those that are given
numbers.py       fractions that know how far doubles may stray from them, with analytic.py for exp and its kin
work.py          the limit on each question's work, and the branches that it took
"""
