"""A vector register of floats, as a type for the kernels.

The compiler vectorises only simple loops, and guards each with checks that cost as much as a sweep of a coarse grid.
Explicit vectors need none, and let a sweep do all of a node's work in one pass. They mix with floats in
+ − × /, abs and sqrt, so one formula serves a node and a block alike.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import config, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.core.typeconv import Conversion
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model, type_callable

from models.common import Array
from models.compiling import compiled

_CHOSEN = config.CPU_FEATURES  # type: ignore[attr-defined]
_FEATURES = get_host_cpu_features() if _CHOSEN is None else _CHOSEN
# With narrower registers, a sweep's constants would no longer fit in them. numba's cache tells processors apart.
LANES = 8 if "+avx512f" in _FEATURES else 4
Lanes = Any

_intrinsic: Any = intrinsic  # whose functions are called without their first argument
_BYTES, _LINE = 8, 8  # those of a float, and the floats in a line of the cache
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)


class _Lanes(types.Type):
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if other == types.float64 else None


_LANES = _Lanes("lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _indices(values: Any) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, LANES), list(values))


def _repeated(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, LANES), None)
    return builder.shuffle_vector(
        builder.insert_element(blank, value, _INDEX(0)), blank, _indices([0] * LANES)
    )


@lower_cast(types.Float, _Lanes)
def _from_float(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return _repeated(builder, value)


def _arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    @type_callable(operation)
    def typed(context: Any) -> Any:
        return lambda left, right: _LANES(_LANES, _LANES) if _LANES in (left, right) else None

    @lower_builtin(operation, _Lanes, _Lanes)
    def lowered(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=["contract"])


def _function(function: Callable[..., Any], name: str) -> None:
    @type_callable(function)
    def typed(context: Any) -> Any:
        return lambda x: _LANES if x == _LANES else None

    @lower_builtin(function, _Lanes)
    def lowered(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64"), arguments
        )


_arithmetic(operator.add, "fadd")
_arithmetic(operator.sub, "fsub")
_arithmetic(operator.mul, "fmul")
_arithmetic(operator.truediv, "fdiv")
_function(abs, "fabs")
_function(math.sqrt, "sqrt")


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """That of the lanes at array[index], from the first two arguments. The index does not count from the end."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


@_intrinsic
def spread(typing: Any, x: Any) -> Any:
    """A float in every lane."""
    return _LANES(types.float64), lambda context, builder, _, arguments: _repeated(builder, arguments[0])


@_intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    """array[index : index + LANES], of a contiguous array."""

    def code(context: Any, builder: Any, *call: Any) -> Any:
        return builder.load(_address(context, builder, *call), align=_BYTES)

    return _LANES(array, types.intp), code


@_intrinsic
def store(typing: Any, array: Any, index: Any, x: Any) -> Any:
    """array[index : index + LANES] = x."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), _BYTES)

    return types.void(array, types.intp, _LANES), code


@_intrinsic
def with_lane(typing: Any, others: Any, lane: Any, x: Any) -> Any:
    """Some lanes, with a float in place of one."""

    def code(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lane, x = (_repeated(builder, value) for value in arguments[1:])
        return builder.select(builder.icmp_signed("==", lane, _indices(range(LANES))), x, arguments[0])

    return _LANES(_LANES, types.int32, types.float64), code


def _window(start: int) -> Any:
    @_intrinsic
    def window(typing: Any, first: Any, second: Any) -> Any:
        lanes = _indices(range(start, start + LANES))
        return _LANES(first, second), lambda context, builder, _, both: builder.shuffle_vector(*both, lanes)

    return window


# Of two blocks end to end: the lanes one node after those of the first, and one node before those of the second.
after_first, before_second = _window(1), _window(LANES - 1)


@compiled
def aligned(size: int) -> Array:
    """Zeros that start where a line of the processor's cache does."""
    room = np.zeros(size + _LINE)
    first = _LINE - np.int64(room.ctypes.data) // _BYTES % _LINE
    return room[first : first + size]
