import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gridsweep.readers.matlab.evaluator import evaluate
from gridsweep.readers.matlab.parser import parse
from gridsweep.readers.matlab.scanner import SourceError


def x_of(source):
    return evaluate(parse(source))["x"].value.tolist()


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("x = [50/4    -50/4]", [[12.5, -12.5]]),
        ("x = [\n1 - 2\n]", [[-1]]),
        ("x = [\n1-2\n]", [[-1]]),
        ("x = [\n1 -2 +3\n]", [[1, -2, 3]]),
        ("x = [1- 2, (3 -1), 4 * -2]", [[-1, 2, -8]]),
        ("a = 2; x = [a (3) -a]", [[2, 3, -2]]),
        ("x = [\n1 2 ... more\n 3; 4 5 6;\n]", [[1, 2, 3], [4, 5, 6]]),
        ("x = [1 2 % ]; 'x\n\n% note\n3 4,]", [[1, 2], [3, 4]]),
        ("x = [-2^2 2^-1 2^3^2 8/2/2 2-1-1]", [[-4, 0.5, 64, 2, 0]]),
        ("x = [1. .5 1e3 1D-1 Inf -Inf]", [[1, 0.5, 1000, 0.1, np.inf, -np.inf]]),
        ("x = 1./[2 4]", [[0.5, 0.25]]),
        ("x = [1 2]'", [[1], [2]]),
        ("x = sqrt(16) * sin(acos(0))", [[4]]),
        ("x = [1 2 3; 4 5 6]; x(:, [1 3]) = x(:, [3, 1]) / 2", [[1.5, 2, 0.5], [3, 5, 2]]),
        ("x = [1 2 3; 4 5 6]; x(end, 2:end) = 0", [[1, 2, 3], [4, 0, 0]]),
        ("x = [1 2; 3 4]; y = x; y(1, 1) = 9", [[1, 2], [3, 4]]),
        ("x = [1 2; Inf 4]; k = find(isinf(x(:, 1)) & x(:, 2) > 0); x(k, 1) = 7", [[1, 2], [7, 4]]),
        ("x = [1 2; 3 4]; x(x(:, 1) == 3, 2) = 0", [[1, 2], [3, 0]]),
        ("x = [1 2]; x = [x; 3 4]", [[1, 2], [3, 4]]),
        ("[a, b, c, d, e, f, PG] = idx_bus; x = PG", [[3]]),
        ("[a b c d e f g h i j k L] = idx_brch; x = L", [[14]]),
        ("define_constants\nx = [PD ANGMIN PMAX NCOST]", [[3, 12, 9, 4]]),
        ("on = 0; x = 1; if on\n x = anything(2);\nend", [[1]]),
        ("if 0, x = 1; elseif 2 > 1, x = 2; else x = 3; end", [[2]]),
        ("x = 1;\n%{\nx = 2;\n  %{\n%}\nx = 3;\n%}\n", [[1]]),
        ("names = {'a%b'; 'it''s }'}; x = 1; return; x = 2;", [[1]]),
        ("function x = f()\nx = 1;\nend\n", [[1]]),
    ],
)
def test_values(source, expected):
    assert x_of(source) == expected


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("system('touch proof')", "unsupported statement"),
        ("x = eval('1')", "unsupported function 'eval'"),
        ("x = {run('f')}", "unsupported function 'run'"),
        ("!ls", "unexpected character"),
        ("clc", "unsupported statement"),
        ("load other.mat", "unsupported statement"),
        ("for k = 1:3", "unsupported statement starting with 'for'"),
        ("x = y", "'y' is not defined"),
        ("m.a(3, 1) = 0", "subscript 3 is not among the 2 rows"),
        ("m.a(1, :) = []", "cannot put 0x0"),
        ("m = 3", "replaces the struct"),
        ("x = m.a * m.a", "matrix algebra"),
        ("x = m.a + [1 2 3]", "do not match"),
        ("x = sqrt(-1)", "not a real number"),
        ("x = [1.2.3]", "between cells"),
        ("x = [1 2", "no closing"),
        ("x = 'text", "not closed"),
        ("if 1", "no 'end'"),
        ("x = 1:1e12", "too large"),
        ("x = " + "(" * 5000, "too deep"),
        ("x = 1" + "+1" * 5000, "too long"),
    ],
    ids=lambda value: value[:20],
)
def test_anything_else_is_an_error_on_its_line(statement, cause):
    with pytest.raises(SourceError, match=cause) as refusal:
        x_of(f"%{{\n%}}\nm.a = [1 ...\n2\n3 4];\n{statement}\n")
    assert refusal.value.line == 6


@given(
    st.integers(1, 4).flatmap(
        lambda width: st.lists(
            st.lists(st.floats(allow_nan=False), min_size=width, max_size=width), min_size=1
        )
    ),
    st.sampled_from([" ", "\t", ",", " , ", " ...\n "]),
    st.sampled_from([";", "\n", ";\n", "; % note\n\n"]),
)
def test_a_matrix_reads_back_however_it_is_laid_out(rows, between_cells, between_rows):
    assert x_of(f"x = [\n{between_rows.join(between_cells.join(map(repr, row)) for row in rows)}\n];") == rows


PIECES = "x y end if else sqrt find Inf 0 1 2.5 'a' = ( ) [ ] { } , ; : + - * / ^ .* ' & ~ == ... %"


@settings(max_examples=1500)
@given(st.lists(st.sampled_from([*PIECES.split(), " ", "\n", "x = ", "x("]), max_size=14))
def test_any_text_gives_values_or_a_source_error(pieces):
    with contextlib.suppress(SourceError):
        assert "x" in evaluate(parse("x = [1 2; 3 4];\ny = " + "".join(pieces)))
