"""Sixty-four costs at a time, held in vector registers inside a kernel.

A period has about as many steps as one unrolled iteration of an ordinary loop, so the compiler
would spend its time in loop prologues. LLVM splits these vectors to fit whatever the processor has.
"""

from collections.abc import Callable
from typing import Any, NewType, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

WIDTH = 64

Lanes = NewType("Lanes", object)
Floats = NDArray[np.float32]
F = TypeVar("F", bound=Callable[..., object])

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)
_FAST = ("nnan", "nsz", "contract")


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="RailtaktLanes")


class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


register_model(_LanesType)(_LanesModel)
_LANES = _LanesType()


def step(function: F) -> F:
    """A part of a kernel, compiled into it and never called from Python."""
    options = {"error_model": "numpy", "_nrt": False, "forceinline": True}
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)(function))


def _intrinsic(definition: Callable[..., Any]) -> Any:
    return intrinsic(definition)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(builder.gep(array.data, [arguments[1]]), _VECTOR.as_pointer())


def _spread(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
    first = builder.insert_element(_VECTOR(None), arguments[0], ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _INDICES(None))


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", left, right), left, right)


@_intrinsic
def _load(_typing: Any, array: Any, index: Any) -> Any:
    return _LANES(array, types.intp), lambda c, b, s, a: b.load(_address(c, b, s, a), align=4)


@_intrinsic
def _store(_typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), emit


@_intrinsic
def _fill(_typing: Any, value: Any) -> Any:
    return _LANES(types.float32), _spread


@_intrinsic
def _plus(_typing: Any, left: Any, right: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda _c, b, _s, a: b.fadd(*a, flags=_FAST)


@_intrinsic
def _times(_typing: Any, left: Any, right: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda _c, b, _s, a: b.fmul(*a, flags=_FAST)


@_intrinsic
def _least(_typing: Any, left: Any, right: Any) -> Any:
    return _LANES(_LANES, _LANES), lambda _c, b, _s, a: _lesser(b, *a)


@_intrinsic
def _where_positive(_typing: Any, test: Any, value: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        positive = builder.fcmp_ordered(">", arguments[0], _VECTOR(None))
        return builder.select(positive, arguments[1], _VECTOR(None))

    return _LANES(_LANES, _LANES), emit


@_intrinsic
def _at(_typing: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load(builder.gep(array.data, [arguments[1]]))

    return array.dtype(array, types.intp), emit


load: Callable[[Floats, int], Lanes] = _load
"""From this index on. Like all of these, it checks no bounds."""
store: Callable[[Floats, int, Lanes], None] = _store
fill: Callable[[float], Lanes] = _fill
plus: Callable[[Lanes, Lanes], Lanes] = _plus
times: Callable[[Lanes, Lanes], Lanes] = _times
least: Callable[[Lanes, Lanes], Lanes] = _least
where_positive: Callable[[Lanes, Lanes], Lanes] = _where_positive
"""The second where the first is above zero, and zero elsewhere."""
at: Callable[[NDArray[Any], int], Any] = _at
"""One element, without the test for a negative index that `array[index]` makes."""
