"""Compiling less than Numba would, for a quicker first run.

It optimises every kernel three times over, and makes machine code even of those that only other kernels call. Here
such a callee is only lowered, and is optimised once, as a part of its caller.
"""

import gc
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import CompilerBase, DefaultPassBuilder, Flags, compile_extra

# They serve what no kernel has: with-blocks, closures, literals, forced inlining and expressions on whole arrays.
_NEEDLESS = {
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function", "inline_inlinables"),
    *("find_literally", "literal_unroll", "LiteralPropagation", "inline_overloads", "nopython_rewrites"),
}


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
        steps.finalize()
        return [steps]

    def compile_extra(self, function: Any) -> Any:
        was_on = gc.isenabled()
        gc.disable()  # Compiling makes millions of objects, which the collector would search again and again.
        try:
            return super().compile_extra(function)
        finally:
            if was_on:
                gc.enable()


def as_part(dispatcher: Any, kinds: tuple[Any, ...]) -> Any:
    """The kernel, for other kernels to call with these types."""
    flags, target = Flags(), dispatcher.targetctx
    dispatcher.targetdescr.options.parse_as_flags(flags, dispatcher.targetoptions)
    flags.no_compile = flags.no_cpython_wrapper = True
    library = _Part(target.codegen(), dispatcher.py_func.__qualname__)
    part = compile_extra(dispatcher.typingctx, target, dispatcher.py_func, kinds, None, flags, {}, library, Pipeline)
    target.insert_user_function(part.fndesc, part.fndesc, [library])
    return part
