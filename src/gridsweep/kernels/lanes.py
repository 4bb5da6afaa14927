"""A Numba type for eight doubles in one LLVM vector, which lowers to whatever SIMD the CPU has.

Inside a kernel, `load` gives a value with the usual arithmetic, in which plain numbers are
broadcast. A comparison gives 1.0 or 0.0 in each lane, and `where` picks by such a mask.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
Lanes = Any
"""Eight doubles, inside a kernel."""

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_ZEROS, _ONES = ir.Constant(_VECTOR, [0.0] * LANES), ir.Constant(_VECTOR, [1.0] * LANES)
_FUSE = ("contract",)  # allows fused multiply-add, and nothing else of fast math


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _is_lane_array(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [index], source_etype=_VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(_ZEROS, scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    """`load(array, index)`: the vector at an entry, counted through all axes but the last. Unchecked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return (_lanes(array, index), generate) if _is_lane_array(array) else None


@intrinsic
def store(_typing: Any, array: Any, index: Any, value: Any) -> Any:
    """`store(array, index, value)`: the reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _as_vector(context, builder, arguments[2], signature.args[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.none(array, index, value), generate) if _is_lane_array(array) else None


def _by_lane(emit: Callable[..., Any], result: Any = _lanes) -> Callable[..., Any]:
    """The typing of an intrinsic whose code is `emit(builder, *vectors)`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        typed = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *argument) for argument in typed))

    return lambda *operands: (result(*operands), generate)


def _unary(emit: Callable[..., Any], result: Any = _lanes) -> Any:
    return intrinsic(lambda _typing, a: _by_lane(emit, result)(a))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _typing, a, b: _by_lane(emit)(a, b))


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, vector: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64")
        return builder.call(function, [vector])

    return _unary(emit)


def _is_set(builder: Any, mask: Any) -> Any:
    return builder.fcmp_unordered("!=", mask, _ZEROS)


def _any_set(builder: Any, mask: Any) -> Any:
    bits = builder.bitcast(_is_set(builder, mask), ir.IntType(LANES))
    return builder.icmp_unsigned("!=", bits, ir.IntType(LANES)(0))


@intrinsic
def where(_typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """`where(mask, chosen, otherwise)`, lane by lane."""
    return _by_lane(lambda b, m, x, y: b.select(_is_set(b, m), x, y))(mask, chosen, otherwise)


broadcast = _unary(lambda builder, vector: vector)
any_lane = _unary(_any_set, types.boolean)
absolute = _llvm_function("fabs")
square_root = _llvm_function("sqrt")
nearest_integer = _llvm_function("rint")
# The second operand is passed over where it is NaN.
larger = _binary(lambda b, x, y: b.select(b.fcmp_ordered(">", y, x), y, x))


def _define_operator(functions: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    operation = _binary(emit)

    def choose(a: Any, b: Any) -> Any:
        if _lanes in (a, b) and all(x == _lanes or isinstance(x, types.Number) for x in (a, b)):
            return _apply
        return None

    def _apply(a: Any, b: Any) -> Any:
        return operation(a, b)

    for function in functions:
        overload(function, jit_options={"forceinline": True})(choose)


_define_operator((operator.add, operator.iadd), lambda b, x, y: b.fadd(x, y, flags=_FUSE))
_define_operator((operator.sub, operator.isub), lambda b, x, y: b.fsub(x, y, flags=_FUSE))
_define_operator((operator.mul, operator.imul), lambda b, x, y: b.fmul(x, y, flags=_FUSE))
_define_operator((operator.truediv,), lambda b, x, y: b.fdiv(x, y))
_define_operator((operator.gt,), lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), _ONES, _ZEROS))
_define_operator((operator.lt,), lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), _ONES, _ZEROS))
