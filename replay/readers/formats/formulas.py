"""Working out the arithmetic in a workbook that a program wrote without the formulas' results."""

import ast
import operator
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from openpyxl.utils.cell import coordinate_to_tuple

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_KEPT_ROWS = 100
"""A formula may refer to this many rows at the top of its sheet, and as many just above itself."""


def with_results(
    results: Iterable[Sequence[Any]], formulas: Iterable[Sequence[Any]]
) -> Iterator[list[Any]]:
    """Yield a sheet's rows, with what its formulas come to where no result is stored."""
    rows: dict[int, list[Any]] = {}

    def value(node: ast.expr, row: int) -> float:
        match node:
            case ast.Constant(int() | float() as constant):
                return float(constant)
            case ast.Name(cell):
                at, column = coordinate_to_tuple(cell)
                return float(rows[at][column - 1])
            case ast.Call(ast.Name("ROW"), []):
                return row
            case ast.Call(ast.Name("ROW"), [ast.Name(cell)]):
                return float(coordinate_to_tuple(cell)[0])
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](value(operand, row))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](value(left, row), value(right, row))
        raise ValueError

    for number, (stored, written) in enumerate(zip(results, formulas, strict=False), 1):
        rows[number] = cells = list(stored)
        for column, formula in enumerate(written):
            if not cells[column] and isinstance(formula, str) and 0 < len(formula) < 200:
                try:
                    tree = ast.parse(re.sub(r"^=|\$", "", formula.upper()).strip(), mode="eval")
                    cells[column] = value(tree.body, number)
                except (ArithmeticError, LookupError, SyntaxError, TypeError, ValueError):
                    cells[column] = "#N/A" if cells[column] is None else cells[column]
        if number > 2 * _KEPT_ROWS:
            del rows[number - _KEPT_ROWS]
        yield cells
