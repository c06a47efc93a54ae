"""Block encodings of awkward shapes, and inexact ones inside others."""

from qlc import blocks


def test_a_function_of_a_rough_operand_keeps_its_precision():
    rough = blocks.inverse([[2, 1j], [0, 1.5]], precision=0.2)
    assert blocks.singular_value_transform(rough, lambda s: s**3, precision=0.01).error <= 0.01
