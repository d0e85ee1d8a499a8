"""Sixteen float32 lanes as a numba value.

LLVM's loop vectoriser leaves loops this short scalar, so the table spells its vectors out. LLVM maps them to whatever
the processor has: one AVX-512 register, two AVX2 or four NEON. Offsets count elements and are not checked.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

intrinsic: Any = extending.intrinsic  # callers leave out the first parameter, which a type checker cannot follow

WIDTH = 16
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = Lanes()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes_type: Lanes) -> None:
        super().__init__(manager, lanes_type, _FLOATS)


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    vector = ir.VectorType(context.get_data_type(array_type.dtype), WIDTH)
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """Sixteen neighbours from a float32 or int16 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = builder.load(_address(context, builder, array, *arguments), align=2)
        return vector if array.dtype == types.float32 else builder.sitofp(vector, _FLOATS)

    return _lanes(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """Into an int16 array the lanes must be whole numbers in range."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[2]
        if array.dtype != types.float32:
            vector = builder.fptosi(vector, ir.VectorType(ir.IntType(16), WIDTH))
        builder.store(vector, _address(context, builder, array, *arguments[:2]), align=2)
        return context.get_dummy_value()

    return types.none(array, types.intp, _lanes), generate


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Start loading an element's cache line."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, pointer = ir.IntType(32), ir.IntType(8).as_pointer()
        declaration = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, declaration, "llvm.prefetch.p0")
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), pointer)
        builder.call(function, [address, word(0), word(3), word(1)])
        return context.get_dummy_value()

    return types.none(array, types.intp), generate


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_FLOATS(ir.Undefined), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INDICES([0] * WIDTH))

    return _lanes(types.float32), generate


def _shuffle(*indices: int) -> Any:
    """A function of two vectors that picks these lanes; those of the second count from WIDTH."""

    def shuffle(_: Any, first: Any, second: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda c, builder, s, pair: builder.shuffle_vector(*pair, _INDICES([*indices]))

    return intrinsic(shuffle)


def _rearrange(indices: Iterable[int]) -> Any:
    """A function of one vector that picks these lanes."""
    order = _INDICES([*indices])

    def rearrange(_: Any, lanes: Any) -> Any:
        return _lanes(_lanes), lambda c, builder, s, one: builder.shuffle_vector(one[0], one[0], order)

    return intrinsic(rearrange)


with_last_of = _shuffle(*range(WIDTH - 1), 2 * WIDTH - 1)  # the first vector, ending as the second does
joined_to = _shuffle(2 * WIDTH - 1, *range(1, WIDTH))  # the first vector, beginning as the second ends
last_everywhere = _rearrange([WIDTH - 1] * WIDTH)
ahead_1, ahead_2, ahead_4, ahead_8 = (
    _rearrange(min(lane + count, WIDTH - 1) for lane in range(WIDTH)) for count in (1, 2, 4, 8)
)


@intrinsic
def ramp(_: Any) -> Any:
    """0, 1, 2, ..."""
    return _lanes(), lambda *_: _FLOATS([float(lane) for lane in range(WIDTH)])


@intrinsic
def where_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _lanes(_lanes, _lanes, _lanes, _lanes), generate


@intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda c, builder, s, pair: builder.select(builder.fcmp_ordered(">", *pair), *pair)


@intrinsic
def smaller(_: Any, left: Any, right: Any) -> Any:
    return _lanes(_lanes, _lanes), lambda c, builder, s, pair: builder.select(builder.fcmp_ordered("<", *pair), *pair)


@intrinsic
def last_above(_: Any, left: Any, right: Any) -> Any:
    """The last lane in which `left` is the greater, or −1."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        bits = builder.zext(builder.bitcast(builder.fcmp_ordered(">", *arguments), ir.IntType(WIDTH)), word)
        return builder.sub(word(63), builder.ctlz(bits, ir.IntType(1)(0)))

    return types.int64(_lanes, _lanes), generate


@intrinsic
def ceiling(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        declaration = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, declaration, "llvm.ceil.v16f32"), arguments)

    return _lanes(_lanes), generate


def _define_operator(symbol: Callable[[Any, Any], Any], instruction: str) -> None:
    type_callable(symbol)(lambda _: lambda left, right: _lanes if left == right == _lanes else None)
    lower_builtin(symbol, Lanes, Lanes)(
        lambda context, builder, signature, pair: getattr(builder, instruction)(*pair, flags=("contract",))
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
