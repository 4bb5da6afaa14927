"""A recursive-descent parser for the statements and expressions that case files use."""

from gridsweep.readers.matlab.scanner import Scanner, SourceError, Token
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

_PRECEDENCE = {
    operator: level
    for level, operators in enumerate(["||", "&&", "|", "&", "< <= > >= == ~=", ":", "+ -", "* / .* ./"])
    for operator in operators.split()
}
_PREFIXES = ("+", "-", "~")
_SEPARATORS = ("\n", ";", ",")
_BLOCK_ENDS = ("end", "endif", "endfunction", "else", "elseif")


def parse(source: str) -> Program:
    """Parse a whole file; raises SourceError."""
    parser = _Parser(Scanner(source))
    try:
        return parser.program()
    except RecursionError:  # of signs, or of `elseif`
        raise SourceError(parser.token.line, "the nesting is too deep") from None


class _Parser:
    def __init__(self, scanner: Scanner) -> None:
        self._scanner = scanner

    @property
    def token(self) -> Token:
        return self._scanner.token

    def program(self) -> Program:
        self._skip_separators()
        is_function = self._accept_word("function")
        outputs = self._function_line() if is_function else []
        body = self._block()
        if is_function and self._accept_word("end", "endfunction"):
            self._skip_separators()
        self._expect("end of file")
        return Program(outputs, body)

    def _function_line(self) -> list[str]:
        outputs = self._names("]") if self._accept("[") else [self._expect("name").text]
        self._expect("=")
        # Files are often named in ways that MATLAB would not take as a name, and it is not used.
        while self.token.kind not in (*_SEPARATORS, "(", "end of file"):
            self._scanner.advance()
        if self._accept("("):
            self._names(")")
        return outputs

    def _names(self, closer: str) -> list[str]:
        names = []
        while not self._accept(closer):
            names.append("~" if self._accept("~") else self._expect("name").text)
            self._accept(",")
        return names

    def _block(self) -> list[Statement]:
        statements = []
        self._skip_separators()
        while self.token.kind != "end of file" and self.token.text not in _BLOCK_ENDS:
            statements.append(self._statement())
            if self.token.kind not in (*_SEPARATORS, "end of file"):
                raise self._unexpected("the end of the statement")
            self._skip_separators()
        return statements

    def _statement(self) -> Statement:
        first = self.token
        if self._accept_word("if"):
            return self._conditional(first.line)
        if self._accept("["):
            names = self._names("]")
            self._expect("=")
            call = self._name(in_matrix=False)
            if not call.arguments:
                return Binding(first.line, names, call.name)
            raise SourceError(first.line, f"unsupported statement: a call of {call.name!r}")
        if first.kind == "name":
            target = self._name(in_matrix=False)
            if self._accept("="):
                return Assignment(first.line, target, self._expression(in_matrix=False))
            if not target.arguments and self.token.kind in _SEPARATORS:
                return Binding(first.line, [], target.name)
        raise SourceError(first.line, f"unsupported statement starting with {first.text!r}")

    def _conditional(self, line: int) -> Conditional:
        condition = self._expression(in_matrix=False)
        then = self._block()
        next_line = self.token.line
        if self._accept_word("elseif"):
            return Conditional(line, condition, then, [self._conditional(next_line)])
        otherwise = self._block() if self._accept_word("else") else []
        if not self._accept_word("end", "endif"):
            raise SourceError(line, "this 'if' has no 'end'")
        return Conditional(line, condition, then, otherwise)

    def _expression(self, in_matrix: bool, lowest: int = 0) -> Expression:
        left = self._prefixed(in_matrix)
        while _PRECEDENCE.get(self.token.kind, -1) >= lowest and not (in_matrix and self._starts_cell()):
            operator = self._scanner.advance().kind
            operands = [left, self._expression(in_matrix, _PRECEDENCE[operator] + 1)]
            if operator == ":" and self._accept(":"):
                operands.append(self._expression(in_matrix, _PRECEDENCE[operator] + 1))
            left = Operation(operator, operands)
        return left

    def _starts_cell(self) -> bool:
        """Between brackets `a -b` is two cells, while `a - b` and `a-b` are one."""
        return self.token.kind in ("+", "-") and self.token.after_space and not self._scanner.space_follows()

    def _prefixed(self, in_matrix: bool) -> Expression:
        if self.token.kind in _PREFIXES:
            return Operation(self._scanner.advance().kind, [self._prefixed(in_matrix)])
        value = self._primary(in_matrix)
        while self.token.kind in ("^", ".^", "'", ".'"):
            operator = self._scanner.advance().kind
            value = (
                Operation("'", [value])
                if "'" in operator
                else Operation(operator, [value, self._exponent(in_matrix)])
            )
        return value

    def _exponent(self, in_matrix: bool) -> Expression:
        if self.token.kind in _PREFIXES:
            return Operation(self._scanner.advance().kind, [self._exponent(in_matrix)])
        return self._primary(in_matrix)

    def _primary(self, in_matrix: bool) -> Expression:
        kind = self.token.kind
        if kind == "number":
            return float(self._scanner.advance().text.lower().replace("d", "e"))
        if kind == "text":
            return self._scanner.advance().text[1:-1]
        if kind == "name":
            return self._name(in_matrix)
        if kind in ("[", "{"):
            return self._matrix("]" if kind == "[" else "}")
        if self._accept("("):
            inner = self._expression(in_matrix=False)
            self._expect(")")
            return inner
        raise self._unexpected("a value")

    def _name(self, in_matrix: bool) -> Name:
        name = self._expect("name").text
        if (in_matrix and self.token.after_space) or not self._accept("("):
            return Name(name)
        arguments: list[Expression] = []
        while not self._accept(")"):
            if arguments:
                self._expect(",")
            arguments.append(Operation(":", []) if self._accept(":") else self._expression(in_matrix=False))
        return Name(name, arguments)

    def _matrix(self, closer: str) -> Matrix:
        opened_on = self._scanner.advance().line
        rows: list[list[Expression]] = []
        row_lines, is_plain = [], True
        while True:
            if closer == "}":
                self._scanner.skip_labels()
            for line, numbers in self._scanner.plain_rows():
                rows.append(numbers)
                row_lines.append(line)
            if self._accept(closer):
                return Matrix(rows, row_lines, is_cell_array=closer == "}", is_plain=is_plain)
            if not (self._accept(";") or self._accept("\n")):
                is_plain = False
                row_lines.append(self.token.line)
                rows.append(self._row(closer, opened_on))

    def _row(self, closer: str, opened_on: int) -> list[Expression]:
        cells = []
        while self.token.kind not in (";", "\n", closer):
            if self.token.kind in ("end of file", "="):
                raise SourceError(opened_on, f"the matrix that opens here has no closing {closer!r}")
            cells.append(self._expression(in_matrix=True))
            separated = self._accept(",") or self.token.after_space
            if not separated and self.token.kind not in (";", "\n", "=", closer):
                raise self._unexpected("a space or comma between cells")
        return cells

    def _skip_separators(self) -> None:
        while self.token.kind in _SEPARATORS:
            self._scanner.advance()

    def _accept(self, kind: str) -> bool:
        return self.token.kind == kind and bool(self._scanner.advance())

    def _accept_word(self, *words: str) -> bool:
        return self.token.text in words and self._accept("name")

    def _expect(self, kind: str) -> Token:
        if self.token.kind != kind:
            raise self._unexpected(
                {"name": "a name", "end of file": "the end of the file"}.get(kind, repr(kind))
            )
        return self._scanner.advance()

    def _unexpected(self, wanted: str) -> SourceError:
        ends = {"\n": "the end of the line", "end of file": "the end of the file"}
        found = ends.get(self.token.kind, repr(self.token.text[:40]))
        return SourceError(self.token.line, f"expected {wanted}, found {found}")
