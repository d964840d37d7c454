"""The functions that the simulator's one kernel is made of.

Numba would turn each into machine code together with all that it calls, and do so again for each
width of integer that it is given. A step is translated once, and only the kernel is optimised.
That takes a third of the time.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from numba.core import codegen, compiler, registry, types
from numba.core.typing import templates
from numba.extending import lower_builtin

_Function = TypeVar("_Function", bound=Callable[..., Any])


def step(function: _Function) -> _Function:
    """Let kernels call the function. It may not allocate."""
    return _offered(function, inline=False)


def hot_step(function: _Function) -> _Function:
    """Do the same for a function that most events run, which is compiled into its callers."""
    return _offered(function, inline=True)


class _Unfinished(codegen.JITCodeLibrary):
    """Holds code that is only ever linked into other code."""

    def _optimize_functions(self, ll_module: object) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _widened(given: Any) -> Any:
    plain = types.unliteral(given)
    return types.int64 if plain == types.int32 else plain


def _offered(function: _Function, *, inline: bool) -> _Function:
    @cache
    def translated(*given: Any) -> Any:
        flags: Any = compiler.Flags()
        flags.no_compile = flags.no_rewrites = True
        flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.forceinline, flags.error_model = False, inline, "numpy"
        flags.fastmath = {"contract"}
        typing, target = registry.cpu_target.typing_context, registry.cpu_target.target_context
        library = _Unfinished(target.codegen(), function.__name__)  # type: ignore[no-untyped-call]
        return compiler.compile_extra(typing, target, function, given, None, flags, {}, library)

    class Typing(templates.AbstractTemplate):
        key = function

        def generic(self, given: Any, _named: Any) -> Any:
            return translated(*map(_widened, given)).signature

    templates.infer_global(function, types.Function(Typing))

    def call(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        made = translated(*signature.args)
        context.add_linking_libs([made.library])
        return context.call_internal(builder, made.fndesc, signature, given)

    lower_builtin(function, types.VarArg(types.Any))(call)
    return function
