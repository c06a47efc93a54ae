"""Expressions drawn at random mean to the compiler what they plainly mean."""

import re

from hypothesis import given, reject
from hypothesis import strategies as st

from qlc import QlcError
from support.spellings import cases, read, sizes

# S is a number, V a vector and M a matrix, all of size n = 2 m. K is a number that may use the index k.
# The forms before the first with a capital letter end the descent.
FORMS = {
    "S": ["2", "0.3", "-1.5", "1i", "1 / n", "pi", "S + S", "S * S", "S / 7", "S^2", "cos(S)"],
    "V": [
        *(
            "ones(n)",
            "basis(n, m)",
            "basis(n, n - 1)",
            "kron([1, 2i], ones(m))",
            "kron(basis(m, 1), [3, -1])",
        ),
        *("V + V", "V - V", "S * V", "V / 3", "M * V", "conjugate(V)", "M[:, m]", "M[1, :]"),
    ],
    "M": [
        *("identity(n)", "laplacian(n)", "laplacian(2, m, boundary = [periodic, neumann])"),
        *(
            "circulant(n, {1: 2, m: 1i, -1: 0.1})",
            "banded(n, {m: 1, 1 - n: 3})",
            "sparse(n, n, {(1, m): 2i})",
        ),
        *("kron([[1, 2i], [0, 3]], laplacian(m))", 'kron(laplacian(m, boundary = neumann), pauli("Y"))'),
        *("tridiagonal(n, S, S, S)", "M + M", "M - M", "M * M", "S * M", "M / S", "M^2", "diagonal(V)"),
        *("transpose(M)", "adjoint(M)", "conjugate(M)", "M[:, :]"),
        "[tridiagonal(m, S, 1, S), 0; S * identity(m), laplacian(m, boundary = periodic)]",
    ],
    "K": [
        *(
            "k",
            "k / n",
            "k - m",
            "3",
            "0.5",
            "0.1",
            "1i",
            "K + K",
            "K - K",
            "K * K",
            "K / 7",
            "K / K",
            "K^2",
            "K^3",
        ),
        *("K % 3", "K // 2", "K^0.5", "2^K", "K if K < K else K", "K == K", "K >= K and K", "min(K, K)"),
        *(
            f"{name}(K)"
            for name in ["abs", "floor", "ceil", "sqrt", "exp", "sin", "tanh", "atan", "asin", "acos"]
        ),
        *(f"{name}(K)" for name in ["log", "log2", "log10", "real", "imag", "conjugate"]),
    ],
}
ENTRYWISE = ["floor(V)", "log10(V)", "sqrt(V)", "exp(V)", "V^2", "2^V", "1 / V", "V / 49", "V % 3", "V + 0.1"]
# These list their entries, so they are for short vectors.
LISTED = {
    "V": ["linspace(S, S, n)", "[K for k in range(n)]", "V[::-1]", "[V[m:]; V[:m]]", "V + S", *ENTRYWISE],
    "M": [
        "M[::-1, :]",
        "[M[:, m:], M[:, :m]]",
        "V * transpose(V)",
        "diffusion(real(V), m, 2, boundary = periodic)",
    ],
    "S": ["norm(V)", "dot(V, V)", "M[1, 0]", "V[m]", "sum(V)"],
}


@st.composite
def expressions(draw, kind, depth, extra=None):
    forms = FORMS[kind] + (extra or {}).get(kind, [])
    form = draw(st.sampled_from([each for each in forms if depth or not re.search(r"\b[SVMK]\b", each)]))
    return re.sub(r"\b[SVMK]\b", lambda found: f"({draw(expressions(found[0], depth - 1, extra))})", form)


def assert_read_or_refused(half, task):
    try:
        read(f"const m = {half}; const n = 2 * m\n{task}")
    except QlcError:
        reject()


@cases(0.31)
@given(sizes(25, 59), expressions("M", 3), expressions("V", 1))
def test_huge_structured_forms(half, matrix, vector):
    assert_read_or_refused(half, f"solve ({matrix}) * x = {vector}")


@cases(0.27)
@given(st.integers(2, 5) | st.just(33), expressions("M", 3, LISTED), expressions("V", 3, LISTED))
def test_listed_forms(half, matrix, vector):
    assert_read_or_refused(half, f"solve ({matrix}) * x = {vector}")


@cases(0.25)
@given(
    sizes(2, 3) | sizes(23, 52),
    expressions("K", 3),
    st.sampled_from(["range(n)", "linspace(1, n, n)"]),
    st.data(),
)
def test_entries_of_formulas(half, body, source, data):
    places = data.draw(
        st.lists(
            st.sampled_from([1, half, 2 * half - 1]) | st.integers(0, 2 * half - 1), min_size=2, max_size=4
        )
    )
    entries = ", ".join(f"v[{place}]" for place in places)
    vector = f"[{body} for k in {source}]"
    for form in data.draw(st.lists(st.sampled_from(ENTRYWISE), max_size=2)):
        vector = form.replace("V", f"({vector})")
    assert_read_or_refused(half, f"vector v = {vector}\nprepare [{entries}]")
