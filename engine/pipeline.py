"""Compiling less than Numba would, for a quicker first run.

It optimises every kernel three times over, and makes machine code even of those that only other kernels call. Here
such a callee is only lowered, and is optimised once, as a part of its caller.
"""

import operator
from copy import copy
from functools import cache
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
# of tuples, branches on types, raise, generators, references to let go of, and listings for debugging.
_NEEDLESS = {
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function", "inline_inlinables"),
    *("find_literally", "literal_unroll", "LiteralPropagation", "inline_overloads", "nopython_rewrites"),
    *("generic_rewrites", "dead_branch_prune", "rewrite_semantic_constants", "Rewrite dynamic raises"),
    *("ir_processing", "ir_legalization", "annotate_types"),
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


@cache
def _remembering(typing: Any) -> Any:
    """Numba would search all its templates again for each `+` and each index, and again in each round of inference."""
    own, known = copy(typing), cache(lambda function, kinds: typing.resolve_function_type(function, kinds, {}))

    def resolve(function: Any, kinds: Any, named: Any) -> Any:
        return typing.resolve_function_type(function, kinds, named) if named else known(function, tuple(kinds))

    own.resolve_function_type = resolve
    return own


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if module.name == "wrapper" and function.blocks:  # It only unpacks Python's arguments.
                function.attributes.update({"noinline", "optnone"})
        super().add_ir_module(module)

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
        self.state.typingctx = _remembering(self.state.typingctx)
        steps = DefaultPassBuilder.define_nopython_pipeline(self.state)
        steps.passes = [(step, about) for step, about in steps.passes if step.name() not in _NEEDLESS]
        steps.add_pass_after(_BuiltInsAsInstructions, TranslateByteCode)
        steps.finalize()
        return [steps]

    def compile_extra(self, function: Any) -> Any:
        with collector_paused():
            return _with_room_to_recurse(super().compile_extra, function)


def _with_room_to_recurse(work: Any, given: Any) -> Any:
    """Python gets room for frames from the system 16 KiB at a time, and gives it back as each call returns. A deep
    recursion does that 80,000 times in a first run. One vast frame makes it get a block with room to spare."""
    return work(given)


_with_room_to_recurse.__code__ = _with_room_to_recurse.__code__.replace(co_stacksize=2**15)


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
