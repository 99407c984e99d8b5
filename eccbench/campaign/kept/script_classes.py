"""Writes a class of a script or a notebook as a module of its own.

The script itself cannot serve, since importing it would start the run again. So the module has the class's source, and
the present value of each name that the source uses.
"""

import ast
import base64
import contextlib
import inspect
import linecache
import sys
import textwrap
import types
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import cloudpickle
import numpy as np

from eccbench.campaign.kept import secrets
from eccbench.identity.values import is_importable


def module_source(component: type) -> tuple[str, set[str]]:
    """The source, in which the class has its own name, and the modules that it imports."""
    writer = _Writer()
    writer.define(component.__name__, component)
    return "\n\n".join([f'"""{component.__name__}, as it was when it ran."""', *writer.statements, ""]), writer.modules


class _Writer:
    def __init__(self) -> None:
        self.statements: list[str] = []
        self.modules: set[str] = set()
        self._defined: set[str] = set()

    def define(self, name: str, value: Any) -> None:
        if name in self._defined:
            return
        self._defined.add(name)
        own = getattr(value, "py_func", None) or inspect.unwrap(value) if callable(value) else value
        is_code = isinstance(own, type | types.FunctionType)
        if isinstance(value, types.ModuleType):
            self.modules.add(value.__name__)
            self.statements.append(f"import {value.__name__}" + f" as {name}" * (name != value.__name__))
        elif is_code and not is_importable(own) and (source := _source_of(own)):
            self._define_code(name, own, source)
        elif place := _import_place(name, value):
            module, attribute = place
            self.modules.add(module)
            self.statements.append(f"from {module} import {attribute}" + f" as {name}" * (name != attribute))
        else:
            self.statements.append(f"{name} = {_expression(name, value)}")

    def _define_code(self, name: str, definition: Any, source: str) -> None:
        tree, scope = ast.parse(source), _scope_of(definition)
        bodies = [part for node in ast.walk(tree) if isinstance(node, ast.FunctionDef) for part in node.body]
        inside = {id(node) for body in bodies for node in ast.walk(body)}
        nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)]
        first = [node.id for node in nodes if id(node) not in inside]
        # A local variable may have the name of a global value that has nothing to do with it.
        later = [used for function in _functions_of(definition) for used in _outer_names(function.__code__)]
        for used in filter(scope.__contains__, first):
            self.define(used, scope[used])
        self.statements.append(source.rstrip() + f"\n{name} = {definition.__name__}" * (name != definition.__name__))
        for used in filter(scope.__contains__, later):
            self.define(used, scope[used])
        self.modules.update(_imported(tree))


def _functions_of(definition: Any) -> Iterator[types.FunctionType]:
    """The functions of a definition that the user wrote, also in nested classes and behind decorators."""
    if not isinstance(definition, type):
        yield definition
        return
    for member in vars(definition).values():
        inner = next(
            (found for key in ("__func__", "fget", "func", "py_func") if (found := getattr(member, key, None))), member
        )
        inner = inspect.unwrap(inner) if isinstance(inner, types.FunctionType) else inner
        if isinstance(inner, type | types.FunctionType) and inner.__qualname__.startswith(
            f"{definition.__qualname__}."
        ):
            yield from _functions_of(inner)


def _outer_names(code: types.CodeType) -> Iterator[str]:
    import dis

    yield from (step.argval for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    yield from (name for name in code.co_freevars if name != "__class__")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from (name for name in _outer_names(constant) if name not in code.co_cellvars)


def _scope_of(definition: Any) -> dict[str, Any]:
    functions = list(_functions_of(definition))
    scope = dict(functions[0].__globals__ if functions else vars(sys.modules.get(definition.__module__, types)))
    scope |= {base.__name__: base for base in getattr(definition, "__bases__", ()) if base is not object}
    for function in functions:
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            with contextlib.suppress(ValueError):
                scope[name] = cell.cell_contents
    return scope


def _source_of(definition: Any) -> str | None:
    """Python cannot find a class of a notebook by itself, but it knows the cell of each of its methods."""
    for function in _functions_of(definition):
        code = function.__code__
        text = "".join(linecache.getlines(code.co_filename))
        if not text and code.co_filename == "<string>" and "-c" in sys.orig_argv[:-1]:
            text = sys.orig_argv[sys.orig_argv.index("-c") + 1]
        with contextlib.suppress(SyntaxError):
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.ClassDef | ast.FunctionDef) and node.name == definition.__name__:
                    start, end = min(each.lineno for each in (node, *node.decorator_list)), node.end_lineno or 0
                    if start <= code.co_firstlineno <= end:
                        source = textwrap.dedent("\n".join(text.split("\n")[start - 1 : end]))
                        return ast.unparse(node) if source[0].isspace() else source
    with contextlib.suppress(OSError, TypeError, SyntaxError):
        source = textwrap.dedent(inspect.getsource(definition))
        return source if getattr(ast.parse(source).body[0], "name", None) == definition.__name__ else None
    return None


def _imported(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module


def _import_place(name: str, value: Any) -> tuple[str, str] | None:
    module = getattr(value, "__module__", None)
    if not isinstance(module, str) or module == "__main__":
        return None
    for place in (module.partition(".")[0], module):
        for candidate in (getattr(value, "__name__", name), name):
            if getattr(sys.modules.get(place), str(candidate), None) is value:
                return place, candidate
    return None


def _expression(name: str, value: Any) -> str:
    if variable := secrets.variable_with(value):
        return f'__import__("os").environ.get({variable!r}, "")'
    if isinstance(value, str) and secrets.is_secret_name(name):
        return '""  # It may be a password, so it is left out.'
    if isinstance(value, PurePath):
        text = f'__import__("pathlib").Path({str(value)!r})'
    elif type(value) is np.ndarray and value.dtype.kind in "biuf" and np.isfinite(value).all():
        text = f'__import__("numpy").array({value.tolist()!r}, {str(value.dtype)!r})'
    elif _is_literal(value):
        text = repr(value)
    else:
        pickled = cloudpickle.dumps(value)
        text = f'__import__("pickle").loads(__import__("base64").b64decode({base64.b64encode(pickled)!r}))'
        text = "" if secrets.holds_a_secret(pickled) else text
    return (
        text
        if text and not secrets.holds_a_secret(text.encode())
        else "None  # It holds a password, so it is left out."
    )


def _is_literal(value: Any) -> bool:
    with contextlib.suppress(Exception):
        return isinstance(value, int | float | str | bytes | tuple | list | dict | None) and bool(
            ast.literal_eval(repr(value)) == value
        )
    return False
