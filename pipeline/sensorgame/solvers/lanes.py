"""Sixteen real or complex numbers as one value in compiled code.

They are LLVM vectors, so each operation is a few vector instructions on any processor, and the kernel can be written as
scalar formulas. `load` and `store` take an array of shape (16,) for real lanes and (2, 16) for complex ones.
An array in single precision is converted on the way. Lanes made `single` take half the instructions, and have only
the operators, `real`, `imaginary`, `squared_modulus`, `following`, `exceeding` and `total`.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

# What the annotations of compiled functions say; numba infers the real types.
Lanes: TypeAlias = Any
Value: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_INT32, _INT64 = ir.IntType(32), ir.IntType(64)
# Multiplications may fuse with additions. Nothing is reordered, and NaN and infinity keep their meaning.
_FUSE = ("contract",)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, is_complex: bool, is_single: bool = False) -> None:
        self.is_complex, self.is_single = is_complex, is_single
        super().__init__(name="Single" * is_single + ("ComplexLanes" if is_complex else "RealLanes"))


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        vector = _SINGLES if lanes.is_single else _DOUBLES
        super().__init__(manager, lanes, ir.LiteralStructType([vector] * 2) if lanes.is_complex else vector)


register_model(_LanesType)(_LanesModel)
_REAL, _COMPLEX = _LanesType(False), _LanesType(True)


def _shuffle(builder: Any, vector: Value, lanes: Sequence[int]) -> Value:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, len(lanes)), list(lanes)))


def _parts(context: Any, builder: Any, value: Value, kind: Any, single: bool = False) -> list[Value]:
    """The real part, then the imaginary one if there is one. A scalar is copied to every lane."""
    if isinstance(kind, _LanesType):
        return [builder.extract_value(value, part) for part in range(2)] if kind.is_complex else [value]
    vector, number = (_SINGLES, types.float32) if single else (_DOUBLES, types.float64)
    scalar = context.cast(builder, value, kind, number)
    return [_shuffle(builder, builder.insert_element(vector(ir.Undefined), scalar, _INT32(0)), [0] * WIDTH)]


def _join(builder: Any, parts: list[Value]) -> Value:
    if len(parts) == 1:
        return parts[0]
    pair = ir.LiteralStructType([parts[0].type] * 2)(ir.Undefined)
    return builder.insert_value(builder.insert_value(pair, parts[0], 0), parts[1], 1)


def _widest(*kinds: Any) -> _LanesType:
    return _LanesType(*(any(getattr(kind, flag, False) for kind in kinds) for flag in ("is_complex", "is_single")))


def _emitter(emit: Callable[..., Value]) -> Callable[..., Value]:
    """Turn a function of each argument's parts into numba's form of code generator."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Value:
        single = _widest(*signature.args).is_single
        result = emit(
            builder, *(_parts(context, builder, *pair, single) for pair in zip(values, signature.args, strict=True))
        )
        return _join(builder, result) if isinstance(result, list) else result

    return generate


def _add(builder: Any, a: list[Value], b: list[Value]) -> list[Value]:
    return [builder.fadd(x, y, flags=_FUSE) for x, y in zip(a, b, strict=False)] + a[len(b) :] + b[len(a) :]


def _subtract(builder: Any, a: list[Value], b: list[Value]) -> list[Value]:
    return _add(builder, a, [builder.fneg(y) for y in b])


def _multiply(builder: Any, a: list[Value], b: list[Value]) -> list[Value]:
    products = [builder.fmul(x, y, flags=_FUSE) for x in a for y in b]
    if len(products) < 4:
        return products
    return [builder.fsub(products[0], products[3], flags=_FUSE), builder.fadd(products[1], products[2], flags=_FUSE)]


def _divide(builder: Any, a: list[Value], b: list[Value]) -> list[Value]:
    if len(b) == 1:
        return [builder.fdiv(x, b[0]) for x in a]
    conjugate = [b[0], builder.fneg(b[1])]
    scale = builder.fdiv(b[0].type([1.0] * WIDTH), _multiply(builder, b, conjugate)[0])
    return _multiply(builder, _multiply(builder, a, conjugate), [scale])


def _define_operator(operations: Sequence[Any], emit: Callable[..., Value]) -> None:
    def typer(a: Any, b: Any) -> _LanesType | None:
        return _widest(a, b) if isinstance(a, _LanesType) or isinstance(b, _LanesType) else None

    for operation in operations:
        type_callable(operation)(lambda context: typer)
        for kinds in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
            lower_builtin(operation, *kinds)(_emitter(emit))


_define_operator((operator.add, operator.iadd), _add)
_define_operator((operator.sub, operator.isub), _subtract)
_define_operator((operator.mul, operator.imul), _multiply)
_define_operator((operator.truediv, operator.itruediv), _divide)


def _unary(result: Any, emit: Callable[..., Value]) -> Callable[[Lanes], Any]:
    """`result` is a type, or a function from the argument's type to one."""
    kind = (lambda a: result) if isinstance(result, types.Type) else result
    return intrinsic(lambda context, a: (kind(a)(a), _emitter(emit)))  # type: ignore[no-any-return]


def _same(kind: Any) -> Any:
    return kind


def _real(kind: Any) -> _LanesType:
    return _LanesType(False, kind.is_single)


def _binary(result: Any, emit: Callable[..., Value]) -> Callable[[Lanes, Lanes], Any]:
    return intrinsic(lambda context, a, b: (result(a, b), _emitter(emit)))  # type: ignore[no-any-return]


def _llvm(builder: Any, name: str, *arguments: Value) -> Value:
    signature = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}"), arguments)


def _pick(comparison: str) -> Callable[[Any, Value, Value], Value]:
    return lambda builder, x, y: builder.select(builder.fcmp_ordered(comparison, x, y), x, y)


def _fold(builder: Any, vector: Value, combine: Callable[[Any, Value, Value], Value]) -> Value:
    while (half := vector.type.count // 2) > 0:
        vector = combine(
            builder, _shuffle(builder, vector, range(half)), _shuffle(builder, vector, range(half, 2 * half))
        )
    return builder.extract_element(vector, _INT32(0))


def _bits(builder: Any, comparison: str, x: Value, y: Value) -> Value:
    return builder.zext(builder.bitcast(builder.fcmp_ordered(comparison, x, y), ir.IntType(WIDTH)), _INT64)


def _first_largest(builder: Any, a: list[Value]) -> Value:
    top = builder.insert_element(a[0], _fold(builder, a[0], _pick(">")), _INT32(0))
    found = _bits(builder, "==", a[0], _shuffle(builder, top, [0] * WIDTH))
    return builder.cttz(builder.or_(found, _INT64(1 << (WIDTH - 1))), ir.IntType(1)(1))


def _rough_log2(builder: Any, a: list[Value]) -> list[Value]:
    words = builder.bitcast(a[0], ir.VectorType(_INT32, 2 * WIDTH))
    high = builder.sitofp(_shuffle(builder, words, range(1, 2 * WIDTH, 2)), _DOUBLES)
    return _add(builder, _multiply(builder, [high], [_DOUBLES([2.0**-20] * WIDTH)]), [_DOUBLES([-1022.96] * WIDTH)])


spread = _unary(_REAL, lambda builder, a: a)
single = _unary(lambda a: _LanesType(a.is_complex, True), lambda builder, a: [builder.fptrunc(x, _SINGLES) for x in a])
real = _unary(_real, lambda builder, a: a[:1])
imaginary = _unary(_real, lambda builder, a: a[1:])
conjugate = _unary(_COMPLEX, lambda builder, a: [a[0], builder.fneg(a[1])])
combine = _binary(_COMPLEX, lambda builder, a, b: a + b)
squared_modulus = _unary(
    _real, lambda builder, a: _add(builder, _multiply(builder, a[:1], a[:1]), _multiply(builder, a[1:], a[1:]))
)
absolute = _unary(_REAL, lambda builder, a: [_llvm(builder, f"fabs.v{WIDTH}f64", a[0])])
root = _unary(_REAL, lambda builder, a: [_llvm(builder, f"sqrt.v{WIDTH}f64", a[0])])
with_sign = _binary(_REAL, lambda builder, a, b: [_llvm(builder, f"copysign.v{WIDTH}f64", a[0], b[0])])
greater = _binary(_REAL, lambda builder, a, b: [_pick(">")(builder, a[0], b[0])])
lesser = _binary(_REAL, lambda builder, a, b: [_pick("<")(builder, a[0], b[0])])
# Read off the exponent's bits, and within 0.05 of the logarithm.
rough_log2 = _unary(_REAL, _rough_log2)

# Each lane takes its neighbour's value, and the lane at the end keeps its own.
following = _unary(_same, lambda builder, a: [_shuffle(builder, x, [*range(1, WIDTH), WIDTH - 1]) for x in a])
preceding = _unary(_same, lambda builder, a: [_shuffle(builder, x, [0, *range(WIDTH - 1)]) for x in a])

total = _unary(
    types.float64,
    lambda builder, a: builder.fpext(_fold(builder, a[0], lambda b, x, y: b.fadd(x, y, flags=_FUSE)), ir.DoubleType()),
)
largest = _unary(types.float64, lambda builder, a: _fold(builder, a[0], _pick(">")))
smallest = _unary(types.float64, lambda builder, a: _fold(builder, a[0], _pick("<")))
first_largest = _unary(types.int64, _first_largest)
# Bit i is set where lane i of the first exceeds that of the second.
exceeding = _binary(types.int64, lambda builder, a, b: _bits(builder, ">", a[0], b[0]))


def _where_at_least(context: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    def emit(builder: Any, x: list[Value], y: list[Value], yes: list[Value], no: list[Value]) -> list[Value]:
        return [builder.select(builder.fcmp_ordered(">=", x[0], y[0]), yes[0], no[0])]

    return _REAL(a, b, then, otherwise), _emitter(emit)


def _multiply_add(context: Any, a: Any, b: Any, c: Any) -> Any:
    """Complex `a b + c`, in the order that makes it four fused operations."""

    def emit(builder: Any, x: list[Value], y: list[Value], z: list[Value]) -> list[Value]:
        with_real = _add(builder, z, _multiply(builder, x[:1], y))
        return _add(builder, with_real, _multiply(builder, x[1:], [builder.fneg(y[1]), y[0]]))

    return _COMPLEX(_COMPLEX, _COMPLEX, _COMPLEX), _emitter(emit)


def _fused(context: Any, times: Any, value: Any, addend: Any) -> Any:
    """Real times complex plus complex with a single rounding, whether or not the processor has the instruction."""

    def emit(builder: Any, x: list[Value], y: list[Value], z: list[Value]) -> list[Value]:
        return [_llvm(builder, f"fma.v{WIDTH}f64", x[0], *parts) for parts in zip(y, z, strict=True)]

    return _COMPLEX(_REAL, _COMPLEX, _COMPLEX), _emitter(emit)


def _lane(context: Any, lanes: Any, index: Any) -> Any:
    return types.float64(_REAL, types.int64), lambda context, builder, signature, values: builder.extract_element(
        *values
    )


def _stored(array: Any) -> Any:
    return _SINGLES if array.dtype == types.float32 else _DOUBLES


def _addresses(context: Any, builder: Any, array: Value, kind: Any) -> list[Value]:
    start = builder.bitcast(context.make_array(kind)(context, builder, array).data, _stored(kind).as_pointer())
    return [builder.gep(start, [_INT64(part)]) for part in range(kind.ndim)]


def _load(context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Value:
        addresses = _addresses(context, builder, values[0], array)
        parts = [builder.load(address, align=4, typ=_stored(array)) for address in addresses]
        return _join(builder, [builder.fpext(part, _DOUBLES) for part in parts])

    return ({1: _REAL, 2: _COMPLEX}[array.ndim](array), generate) if array.layout == "C" else None


def _store(context: Any, array: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Value:
        addresses = _addresses(context, builder, values[0], array)
        for address, part in zip(addresses, _parts(context, builder, values[1], lanes), strict=True):
            builder.store(builder.fptrunc(part, _stored(array)), address, align=4)
        return context.get_dummy_value()

    return (types.none(array, lanes), generate) if array.layout == "C" else None


def _prefetch(context: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Value:
        byte = ir.IntType(8).as_pointer()
        start = builder.bitcast(context.make_array(array)(context, builder, values[0]).data, byte)
        hint = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.VoidType(), [byte, _INT32, _INT32, _INT32]), "llvm.prefetch.p0"
        )
        for offset in range(0, 8 * WIDTH * array.ndim, 64):
            builder.call(hint, [builder.gep(start, [_INT64(offset)]), _INT32(0), _INT32(3), _INT32(1)])
        return context.get_dummy_value()

    return types.none(array), generate


prefetch: Callable[[Any], None] = intrinsic(_prefetch)
where_at_least: Callable[[Lanes, Lanes, Lanes, Lanes], Lanes] = intrinsic(_where_at_least)
multiply_add: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(_multiply_add)
fused: Callable[[Lanes, Lanes, Lanes], Lanes] = intrinsic(_fused)
lane: Callable[[Lanes, int], float] = intrinsic(_lane)
load: Callable[[Any], Lanes] = intrinsic(_load)
store: Callable[[Any, Lanes], None] = intrinsic(_store)
