"""A kernel's syntax tree, and errors that point into its file."""

import ast
import tokenize
from pathlib import Path
from types import FunctionType

from simd_emu.errors import BuildError


class Rejected(Exception):
    """The error for code outside the subset.

    Whoever knows the construct's place turns it into a BuildError.
    """

    def __init__(self, problem: str, fix: str) -> None:
        self.problem, self.fix = problem, fix


class SourceFile:
    def __init__(self, path: str) -> None:
        self.path = path
        with tokenize.open(path) as file:
            text = file.read()
        self.lines = text.split("\n")
        self._functions: dict[int, ast.FunctionDef] = {}
        self.variables: set[str] = set()  # what a `global` statement names; the rest is constant
        tree = ast.parse(text, path)
        self.annotations: dict[str, list[ast.expr]] = {}  # of the module's own names
        self._note_annotations(tree)
        pending: list[ast.AST] = [tree]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.Global):
                self.variables.update(node.names)
            elif isinstance(node, ast.FunctionDef):
                self._functions[min([node.lineno, *(d.lineno for d in node.decorator_list)])] = node
            pending += (n for n in ast.iter_child_nodes(node) if not isinstance(n, ast.expr))

    def _note_annotations(self, node: ast.AST) -> None:
        if isinstance(node, ast.AnnAssign):
            self.annotations.setdefault(ast.unparse(node.target), []).append(node.annotation)
        elif not isinstance(node, ast.FunctionDef | ast.ClassDef | ast.expr):
            for child in ast.iter_child_nodes(node):
                self._note_annotations(child)

    def definition(self, function: FunctionType) -> ast.FunctionDef:
        if (node := self._functions.get(function.__code__.co_firstlineno)) is None:
            raise Rejected(f"{function.__name__} has no source", "Write it with `def`, in a file.")
        return node

    def error(self, node: ast.stmt | ast.expr | ast.arg, rejected: Rejected) -> BuildError:
        line = self.lines[node.lineno - 1].encode()  # the tree counts columns in bytes
        end = node.end_col_offset if node.end_lineno == node.lineno else len(line)
        columns = len(line[: node.col_offset].decode()), len(line[:end].decode())
        return error_at(self.path, node.lineno, line.decode(), columns, rejected)


def error_at(
    path: str, number: int, line: str, columns: tuple[int, int] | None, rejected: Rejected
) -> BuildError:
    indent = len(line) - len(line.lstrip())
    start, end = columns or (indent, len(line.rstrip()))
    carets = " " * (start - indent) + "^" * max(1, end - start)
    return BuildError(
        f"{Path(path).name}:{number}: {rejected.problem}\n"
        f"    {line.strip()}\n    {carets}\n{rejected.fix}"
    )
