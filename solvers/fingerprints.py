"""A digest of all that decides a kernel's machine code, and of nothing else.

It covers the kernel's bytecode and options, the kernels, helpers and constants that it reaches in
any file, its arguments' types, the processor and the libraries. It leaves out comments, line
numbers and paths.
"""

import dis
import enum
import hashlib
import sys
from collections import defaultdict
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.extending import is_jitted

# What these hold changes only with their versions.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_VERSIONS = (sys.version, llvmlite.__version__, numba.__version__, np.__version__)
_CODE = ("co_code", "co_exceptiontable", "co_names", "co_varnames", "co_freevars", "co_argcount")

# A kernel keeps the constants that it was compiled with, even if they are then assigned anew.
_compiled_as: defaultdict[Any, set[str]] = defaultdict(set)


def fingerprint(kernel: Any, signature: Any) -> str:
    """Call it when the kernel is about to be compiled or loaded for these argument types."""
    walk = _Walk()
    own = walk.function(kernel)
    _compiled_as[kernel].add(own)
    config: Any = numba.config
    machine = kernel.targetctx.codegen().magic_tuple(), config.BOUNDSCHECK, config.OPT
    return _digest(walk.describe((kernel, signature)), machine, _VERSIONS)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


class _Walk:
    """Describes values as plain data, following functions to all that they use."""

    def __init__(self) -> None:
        self._digests: dict[Any, str] = {}

    def function(self, value: Any) -> str:
        if value not in self._digests:
            self._digests[value] = name = f"{value.__module__}.{value.__qualname__}"  # if it recurs
            plain = getattr(value, "__wrapped__", value)
            codes = list(_nested(plain.__code__))
            attributes = tuple(sorted({each for code in codes for each in code.co_names}))
            used = [
                plain.__globals__.get(step.argval)
                for code in codes
                for step in dis.get_instructions(code)
                if step.opname == "LOAD_GLOBAL"
            ] + [cell.cell_contents for cell in plain.__closure__ or ()]
            constants = [
                [None if each is plain.__doc__ else each for each in code.co_consts]
                for code in codes
            ]
            options = getattr(value, "targetoptions", None), getattr(value, "locals", None)
            parts = used, constants, options, plain.__defaults__, plain.__kwdefaults__
            code = [getattr(code, field) for code in codes for field in _CODE]
            self._digests[value] = _digest(name, code, self.describe(parts, attributes))
        return self._digests[value]

    def describe(self, value: Any, attributes: tuple[str, ...] = ()) -> object:
        """`attributes` are the names that may be read from a module."""
        match value:
            case tuple() | list():
                return self.describe(type(value)), [self.describe(x, attributes) for x in value]
            case set() | frozenset():
                return sorted(repr(self.describe(each)) for each in value)
            case dict():
                return self.describe(sorted(value.items()), attributes)
            case np.ndarray():
                return repr(value.dtype), value.shape, value.strides, value.tobytes()
            case CodeType():
                return value.co_name
            case ModuleType() if not _is_library(value.__name__):
                read = {name: vars(value)[name] for name in attributes if name in vars(value)}
                # A module within it can be asked for the other names, which also ends any cycle.
                return [
                    (name, self.describe(each, tuple(x for x in attributes if x != name)))
                    for name, each in read.items()
                ]
            case ModuleType():
                return value.__name__
            case enum.EnumType():
                return repr(value), repr(list(value.__members__.items()))
            case type():
                fields = getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
                return repr(value), repr(fields)
            case numba.types.Type():  # Its name leaves out the names of a tuple's fields.
                inner = ("instance_class", "types", "dtype", "dispatcher")
                return str(value), [self.describe(getattr(value, x, None)) for x in inner]
        if is_jitted(value):
            return sorted({self.function(value), *_compiled_as[value]})
        if isinstance(getattr(value, "__wrapped__", value), FunctionType):
            if _is_library(value.__module__):
                return value.__module__, value.__qualname__
            return self.function(value)
        return repr(value)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES
