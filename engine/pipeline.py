"""Compiling less than Numba would, for a quicker first run.

It optimises every kernel three times over, and makes machine code even of those that only other kernels call. Here
such a callee is only lowered, and is optimised once, as a part of its caller.
"""

import operator
from copy import copy
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import ir
from numba.core.cgutils import unpack_tuple
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags, compile_extra
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import TranslateByteCode
from numba.cpython.builtins import cast_int, do_minmax
from numba.extending import intrinsic

from ..garbage import collector_paused

# They serve what no kernel has: with-blocks, closures, literals, forced inlining, expressions on whole arrays, slices
# of tuples, branches on types, and raise.
_NEEDLESS = {
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function", "inline_inlinables"),
    *("find_literally", "literal_unroll", "LiteralPropagation", "inline_overloads", "nopython_rewrites"),
    *("generic_rewrites", "dead_branch_prune", "rewrite_semantic_constants", "Rewrite dynamic raises"),
}


def _extreme(beats: Any) -> Any:
    def typed(typing: Any, *values: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return do_minmax(context, builder, signature.args[0], unpack_tuple(builder, args[0]), beats)

        return typing.unify_types(*values)(types.StarArgTuple.from_types(values)), generate

    return intrinsic(typed)


_INSTRUCTIONS = {"int": cast_int, "min": _extreme(operator.lt), "max": _extreme(operator.gt)}


@register_pass(mutates_CFG=False, analysis_only=False)
class _BuiltInsAsInstructions(FunctionPass):  # type: ignore[misc]
    """Numba would compile a function for each type that these are given."""

    _name = "built_ins_as_instructions"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for line in block.find_insts(ir.Assign):
                if isinstance(line.value, ir.Global) and line.value.name in _INSTRUCTIONS:
                    line.value.value = _INSTRUCTIONS[line.value.name]
        return True


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        builder = self._codegen._pass_builder(opt=2)
        builder.getModulePassManager().run(self._final_module, builder)


class _Part(_Library):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class Pipeline(CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        if self.state.library is None:
            self.state.library = _Library(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
            self.state.library.enable_object_caching()
        steps = DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.passes = [(step, about) for step, about in steps.passes if step.name() not in _NEEDLESS]
        steps.add_pass_after(_BuiltInsAsInstructions, TranslateByteCode)
        steps.finalize()
        return [steps]

    def compile_extra(self, function: Any) -> Any:
        with collector_paused():
            return super().compile_extra(function)


def as_part(dispatcher: Any, kinds: tuple[Any, ...]) -> Any:
    """The kernel, for other kernels to call with these types."""
    flags, target = Flags(), dispatcher.targetctx
    dispatcher.targetdescr.options.parse_as_flags(flags, dispatcher.targetoptions)
    flags.no_compile = flags.no_cpython_wrapper = True
    library = _Part(target.codegen(), dispatcher.py_func.__qualname__)
    part = compile_extra(dispatcher.typingctx, target, dispatcher.py_func, kinds, None, flags, {}, library, Pipeline)
    target.insert_user_function(part.fndesc, part.fndesc, [library])
    return part


def as_symbol(dispatcher: Any, kinds: tuple[Any, ...]) -> Any:
    """As `as_part`, but compiled on its own. Callers find it by a name that is the same in every process."""
    dispatcher.compile(kinds)
    made, function = dispatcher.overloads[kinds], dispatcher.py_func
    named = copy(made.fndesc)
    named.mangled_name = f"{function.__module__}.{function.__name__}"
    llvm.add_symbol(named.mangled_name, made.library.get_pointer_to_function(made.fndesc.llvm_func_name))
    dispatcher.targetctx.insert_user_function(named, named, [])
    return made._replace(fndesc=named)
