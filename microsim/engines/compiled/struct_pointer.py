"""Pass a named tuple of arrays through the kernel as one pointer.

Numba would spell out its hundreds of words in every call, and compile several times as slowly.
"""

from typing import Any, TypeVar

from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr

T = TypeVar("T")


def borrowed(fields: T) -> T:
    """A named tuple that may be read until the function that borrowed it returns."""
    return fields


class _Borrowed(types.Type):  # type: ignore[misc]
    def __init__(self, whole: Any) -> None:
        self.dtype = whole
        super().__init__(f"borrowed {whole}")


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Borrowed

    def generic_resolve(self, kind: _Borrowed, name: str) -> Any:
        return dict(zip(kind.dtype.fields, kind.dtype, strict=True)).get(name)


def _type_of_call(context: Any) -> Any:
    return lambda fields: _Borrowed(fields)


def _put_on_stack(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return cgutils.alloca_once_value(builder, arguments[0])


def _read_field(context: Any, builder: Any, kind: _Borrowed, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, kind.dtype.fields.index(name)))


extending.register_model(_Borrowed)(extending.models.PointerModel)
extending.type_callable(borrowed)(_type_of_call)
extending.lower_builtin(borrowed, types.BaseNamedTuple)(_put_on_stack)
extending.lower_getattr_generic(_Borrowed)(_read_field)
infer_getattr(_Fields)
