"""Works out the values of a parsed case file. Only what `vocabulary` lists can be called."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridsweep.readers.limits import MOST_CELLS
from gridsweep.readers.matlab import vocabulary
from gridsweep.readers.matlab.scanner import SourceError
from gridsweep.readers.matlab.syntax import (
    Assignment,
    Binding,
    Conditional,
    Expression,
    Matrix,
    Name,
    Operation,
    Program,
    Statement,
)

Array = NDArray[Any]
"""Two-dimensional, of floats or of booleans."""
Value = Array | str | None
"""None stands for a cell array: they hold labels, which no calculation needs."""

# Arithmetic may touch this many times as many cells as one matrix may hold.
_MOST_PASSES = 10


@dataclass(frozen=True)
class Variable:
    """A value, the line that defined it and, for a matrix written out, the line of each row."""

    value: Value
    line: int
    row_lines: list[int] | None = None


def evaluate(program: Program) -> dict[str, Variable]:
    """The variables at the end of the file. Struct fields have dotted names, such as `mpc.bus`."""
    evaluator = _Evaluator()
    try:
        with np.errstate(all="ignore"):  # Inf and NaN are values in MATLAB; validation judges them
            evaluator.run(program.body)
    except RecursionError:
        raise evaluator.error("the expression is too long") from None
    return evaluator.variables


class _Evaluator:
    def __init__(self) -> None:
        self.variables: dict[str, Variable] = {}
        self._structs: set[str] = set()
        self._unshared: set[str] = set()
        """The variables whose array no other refers to, and which can so be changed in place."""
        self._cells_computed = 0
        self._line = 1
        self._subscript_ends: list[int] = []

    def error(self, cause: str) -> SourceError:
        return SourceError(self._line, cause)

    def run(self, statements: list[Statement]) -> bool:
        """Evaluate statements in order; False once one has returned."""
        for statement in statements:
            self._line = statement.line
            match statement:
                case Binding(names=[], function="return"):
                    return False
                case Binding():
                    self._bind(statement)
                case Assignment():
                    self._assign(statement)
                case Conditional():
                    condition = self._charged(self._numbers(statement.condition))
                    holds = condition.size > 0 and condition.all()
                    if not self.run(statement.then if holds else statement.otherwise):
                        return False
        return True

    def _bind(self, binding: Binding) -> None:
        if binding.function == "define_constants" and not binding.names:
            bound = {name: at for names in vocabulary.INDEX_FUNCTIONS.values() for name, at in names.items()}
        elif binding.function in vocabulary.INDEX_FUNCTIONS:
            returned = vocabulary.INDEX_FUNCTIONS[binding.function].values()
            if len(binding.names) > len(returned):
                raise self.error(f"{binding.function} returns only {len(returned)} values")
            bound = dict(zip(binding.names, returned, strict=False))
        else:
            raise self.error(f"unsupported statement: a call of {binding.function!r}")
        self._unshared -= set(bound)
        for name, number in bound.items():
            self.variables[name] = Variable(np.array([[float(number)]]), binding.line)

    def _assign(self, assignment: Assignment) -> None:
        target, source = assignment.target, assignment.value
        if target.arguments is not None:
            self._assign_part(target.name, target.arguments, self._numbers(source))
            return
        value = self._value(source)
        if target.name in self._structs:
            raise self.error(f"unsupported statement: it replaces the struct {target.name!r}")
        parts = target.name.split(".")
        self._structs.update(".".join(parts[:count]) for count in range(1, len(parts)))
        row_lines = None
        if isinstance(source, Matrix) and isinstance(value, np.ndarray) and len(value) == len(source.rows):
            row_lines = source.row_lines
        self._unshared.discard(target.name)
        self.variables[target.name] = Variable(value, assignment.line, row_lines)

    def _assign_part(self, name: str, subscripts: list[Expression], part: Array) -> None:
        if name not in self.variables:
            raise self.error(f"{name!r} is not defined")
        whole = self._as_numbers(self.variables[name].value)
        if name not in self._unshared:
            whole = self._charged(whole.astype(float))
        rows, columns = self._selection(name, whole, subscripts)
        shape = (len(rows), len(columns))
        if part.size != 1:
            if part.shape != shape and not (1 in shape and 1 in part.shape and part.size == math.prod(shape)):
                raise self.error(f"cannot put {_size(part.shape)} values into {_size(shape)} cells of {name}")
            part = part.reshape(shape)
        whole[np.ix_(rows, columns)] = part
        self.variables[name] = replace(self.variables[name], value=whole)
        self._unshared.add(name)

    def _value(self, expression: Expression) -> Value:
        match expression:
            case float():
                return np.array([[expression]])
            case str():
                return expression
            case Name():
                return self._named(expression)
            case Operation():
                return self._operation(expression)
            case Matrix(is_cell_array=True):
                for row in expression.rows:
                    for cell in row:
                        self._value(cell)  # a call hidden among the labels is still an error
                return None
        assert isinstance(expression, Matrix)
        return self._matrix(expression)

    def _numbers(self, expression: Expression) -> Array:
        return self._as_numbers(self._value(expression))

    def _as_numbers(self, value: Value) -> Array:
        if not isinstance(value, np.ndarray):
            raise self.error("expected numbers, found text")
        return value

    def _charged(self, array: Array) -> Array:
        self._check_size(array.size)
        return array

    def _named(self, node: Name) -> Value:
        name, arguments = node.name, node.arguments
        if name in self.variables:
            if arguments is None:
                self._unshared.discard(name)
                return self.variables[name].value
            whole = self._as_numbers(self.variables[name].value)
            return whole[np.ix_(*self._selection(name, whole, arguments))]
        if name == "end" and self._subscript_ends:
            return np.array([[float(self._subscript_ends[-1])]])
        if name in vocabulary.CONSTANTS and not arguments:
            return np.array([[vocabulary.CONSTANTS[name]]])
        if name in vocabulary.FUNCTIONS:
            if arguments is None or len(arguments) != 1:
                raise self.error(f"{name} takes one argument")
            return self._real(name, vocabulary.FUNCTIONS[name], self._numbers(arguments[0]))
        if arguments is None or "." in name:
            raise self.error(f"{name!r} is not defined")
        raise self.error(f"unsupported function {name!r}; a case may use {', '.join(vocabulary.FUNCTIONS)}")

    def _selection(self, name: str, whole: Array, subscripts: list[Expression]) -> tuple[Array, Array]:
        """The 0-based rows and columns that subscripts pick."""
        if len(subscripts) == 1 and 1 in whole.shape and subscripts != [Operation(":", [])]:
            subscripts = [1.0, *subscripts] if whole.shape[0] == 1 else [*subscripts, 1.0]
        if len(subscripts) != 2:
            raise self.error(f"{name} needs a row and a column subscript")
        rows = self._positions(subscripts[0], whole.shape[0], f"rows of {name}")
        columns = self._positions(subscripts[1], whole.shape[1], f"columns of {name}")
        self._check_size(len(rows) * len(columns))
        return rows, columns

    def _positions(self, subscript: Expression, count: int, counted: str) -> Array:
        if subscript == Operation(":", []):
            return self._charged(np.arange(count))
        self._subscript_ends.append(count)
        picked = self._charged(self._numbers(subscript)).ravel(order="F")
        self._subscript_ends.pop()
        if picked.dtype == bool:
            picked = np.flatnonzero(picked) + 1.0
        wrong = ~((picked >= 1) & (picked <= count) & (picked == np.floor(picked)))
        if wrong.any():
            raise self.error(f"subscript {picked[wrong][0]:g} is not among the {count} {counted}")
        return picked.astype(int) - 1

    def _operation(self, node: Operation) -> Array:
        operator, operands = node.operator, [self._numbers(operand) for operand in node.operands]
        if operator == ":":
            return self._range(operands)
        if operator == "'":
            return operands[0].T
        if len(operands) == 1:
            return self._real(operator, vocabulary.UNARY[operator], *operands)
        left, right = operands
        by_element = {
            "*": 1 in (left.size, right.size),
            "/": right.size == 1,
            "^": left.size == right.size == 1,
        }
        if not by_element.get(operator, True):
            raise self.error(f"matrix algebra is not supported; '.{operator}' works cell by cell")
        try:
            self._check_size(math.prod(np.broadcast_shapes(left.shape, right.shape)))
        except ValueError:
            raise self.error(f"sizes {_size(left.shape)} and {_size(right.shape)} do not match") from None
        return self._real(operator, vocabulary.BINARY[operator], left, right)

    def _real(self, name: str, function: Callable[..., Array], *operands: Array) -> Array:
        result = function(*(self._charged(operand.astype(float)) for operand in operands))
        # NumPy gives NaN where MATLAB would go on with a complex number.
        may_be_complex = name in ("sqrt", "asin", "acos", "^", ".^")
        if may_be_complex and np.isnan(result).any() and not any(np.isnan(x).any() for x in operands):
            raise self.error(f"the result of {name} is not a real number")
        return result

    def _range(self, bounds: list[Array]) -> Array:
        numbers = [bound.item() for bound in bounds if bound.size == 1]
        if not bounds or len(numbers) != len(bounds) or not all(float(x).is_integer() for x in numbers):
            raise self.error("a range needs whole numbers")
        first, last, step = numbers[0], numbers[-1], numbers[1] if len(numbers) == 3 else 1
        count = max((int(last) - int(first)) // int(step) + 1, 0) if step else 0
        self._check_size(count)
        return first + step * np.arange(count, dtype=float).reshape(1, -1)

    def _matrix(self, node: Matrix) -> Array:
        if node.is_plain and len(set(map(len, node.rows))) == 1:
            return self._charged(np.array(node.rows))
        statement_line = self._line
        blocks, cells = [], 0
        for row, self._line in zip(node.rows, node.row_lines, strict=True):
            block = self._row(row)
            cells += block.size
            self._check_size(cells, block.size)
            if block.size:
                blocks.append((self._line, block))
        self._line = statement_line
        if not blocks:
            return np.empty((0, 0))
        width = Counter(block.shape[1] for _, block in blocks).most_common(1)[0][0]
        for line, block in blocks:
            if block.shape[1] != width:
                raise SourceError(
                    line, f"this row has {block.shape[1]} columns where the others have {width}"
                )
        return np.concatenate([block for _, block in blocks])

    def _row(self, row: list[Expression]) -> Array:
        if set(map(type, row)) == {float}:
            return np.array([row])
        parts, cells = [], 0
        for cell in row:
            part = self._numbers(cell)
            cells += part.size
            self._check_size(cells, part.size)
            if part.size:
                parts.append(part)
        if len({len(part) for part in parts}) > 1:
            raise self.error("the parts of this row differ in height")
        return np.hstack(parts) if parts else np.empty((0, 0))

    def _check_size(self, cells: int, new_cells: int | None = None) -> None:
        """Stops `a = [a a]` from filling memory, and a long run of large operations from filling time."""
        self._cells_computed += cells if new_cells is None else new_cells
        if cells > MOST_CELLS:
            raise self.error(f"a matrix of more than {MOST_CELLS:,} cells is too large")
        if self._cells_computed > _MOST_PASSES * MOST_CELLS:
            raise self.error(f"the file computes more than the limit of {_MOST_PASSES * MOST_CELLS:,} cells")


def _size(shape: tuple[int, ...]) -> str:
    return "x".join(map(str, shape))
