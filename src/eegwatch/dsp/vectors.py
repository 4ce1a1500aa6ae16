"""Vector instructions written out, for the two hot loops that are too short for Numba to find them itself.

LLVM splits a vector into whatever the processor has. Numba's cache does not watch this file, so after a change
here, delete the ``__pycache__`` beside it.
"""

from typing import Any

from llvmlite import ir

BLOCK = 16
"""The numbers in a vector."""


class Vectors:
    """Builds the body of a Numba intrinsic. No index is checked."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self._builder, self._types, self._arguments = context, builder, signature.args, arguments

    def element(self, argument: int, index: Any) -> Any:
        """The address of one element of the contiguous array that is the intrinsic's `argument`th."""
        array = self._context.make_array(self._types[argument])(self._context, self._builder, self._arguments[argument])
        return self._builder.gep(array.data, [index])

    def load(self, address: Any, kind: Any) -> Any:
        return self._builder.load(self._builder.bitcast(address, ir.VectorType(kind, BLOCK).as_pointer()), align=1)

    def store(self, vector: Any, address: Any) -> None:
        self._builder.store(vector, self._builder.bitcast(address, vector.type.as_pointer()), align=1)

    def repeated(self, number: Any) -> Any:
        first = self._builder.insert_element(ir.VectorType(number.type, BLOCK)(None), number, ir.IntType(32)(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), BLOCK)(None))

    def multiply_add(self, first: Any, second: Any, addend: Any) -> Any:
        return self._builder.fadd(self._builder.fmul(first, second, flags=["contract"]), addend, flags=["contract"])
