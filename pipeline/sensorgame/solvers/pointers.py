"""Named tuples by reference. numba would copy every array's description at every call, and compile all that copying."""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

Fields = TypeVar("Fields")


class _Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, record: Any) -> None:
        self.record = record
        super().__init__(name=f"Pointer({record})")


class _PointerModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, pointer: _Pointer) -> None:
        super().__init__(manager, pointer, manager.lookup(pointer.record).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _Pointer

    def generic_resolve(self, pointer: _Pointer, name: str) -> Any:
        return pointer.record[pointer.record.fields.index(name)]


def _field(context: Any, builder: Any, pointer: _Pointer, address: Any, name: str) -> Any:
    place = pointer.record.fields.index(name)
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, place))
    return impl_ret_borrowed(context, builder, pointer.record[place], value)


def _by_reference(context: Any, record: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.alloca_once_value(builder, values[0])

    return _Pointer(record)(record), generate


register_model(_Pointer)(_PointerModel)
infer_getattr(_Fields)
lower_getattr_generic(_Pointer)(_field)
# It reads as the tuple does, until the function that made it returns.
by_reference: Callable[[Fields], Fields] = intrinsic(_by_reference)
