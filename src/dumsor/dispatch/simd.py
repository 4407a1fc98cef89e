"""Named tuples of floats, read from and written to a contiguous array taken as flat.

Each function is given in plain Python, which is what it means, and again as straight-line LLVM
code. With a constant stride the compiler then sees every field at a fixed offset from one
pointer, which is what lets it run neighbouring designs in one vector instruction.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

Row = TypeVar("Row", bound=Any)  # a named tuple of floats
F = TypeVar("F", bound=Callable[..., Any])

#: In a template, marks a field that is to be read from the array.
FREE = -1.0
#: Marks one that is not negative, and is the same in all rows.
SHARED = -2.0
_FLAGS = ("nnan", "nsz")


def blank(kind: type[Row]) -> Row:
    """A template that leaves every field to be read."""
    return kind(*[FREE] * len(kind.__annotations__))


def _compiled_as(typer: Callable[..., Any]) -> Callable[[F], F]:
    return lambda function: function if numba.config.DISABLE_JIT else intrinsic(typer)


def _fields(builder: Any, array: Any, at: Any, stride: Any, count: int) -> list[Any]:
    first = builder.gep(array.data, [at], inbounds=True)
    offsets = (builder.mul(stride, stride.type(index)) for index in range(count))
    return [builder.gep(first, [offset], inbounds=True) for offset in offsets]


def _read(typing: Any, template: Any, flat: Any, at: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(flat)(context, builder, args[1])
        places = _fields(builder, array, args[2], args[3], len(template))
        values = [
            builder.select(
                builder.fcmp_ordered("==", pin, pin.type(FREE)), builder.load(place), pin
            )
            for pin, place in zip(cgutils.unpack_tuple(builder, args[0]), places, strict=True)
        ]
        return context.make_tuple(builder, template, values)

    return template(template, flat, types.intp, types.intp), generate


@_compiled_as(_read)
def read(template: Row, array: np.ndarray, at: int, stride: int) -> Row:
    """The row that starts `at`. A field that is not FREE in the template keeps that value."""
    values = (array.flat[at + i * stride] if pin == FREE else pin for i, pin in enumerate(template))
    make: Any = getattr(template, "_make", tuple)
    return make(values)


def _share(typing: Any, template: Any, flat: Any, at: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(flat)(context, builder, args[1])
        places = _fields(builder, array, args[2], args[3], len(template))
        pins = cgutils.unpack_tuple(builder, args[0])
        # By its absolute value, the compiler knows that a shared one is not FREE.
        fabs = builder.module.declare_intrinsic(
            "llvm.fabs", [pins[0].type], ir.FunctionType(pins[0].type, [pins[0].type])
        )
        values = [
            builder.select(
                builder.fcmp_ordered("==", pin, pin.type(SHARED)),
                builder.call(fabs, [builder.load(place)]),
                pin,
            )
            for pin, place in zip(pins, places, strict=True)
        ]
        return context.make_tuple(builder, template, values)

    return template(template, flat, types.intp, types.intp), generate


@_compiled_as(_share)
def share(template: Row, array: np.ndarray, at: int, stride: int) -> Row:
    """The template with each SHARED field pinned to its value in the row that starts `at`."""
    values = (
        array.flat[at + i * stride] if pin == SHARED else pin for i, pin in enumerate(template)
    )
    return template._make(values)


def _write(typing: Any, row: Any, flat: Any, at: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array = context.make_array(flat)(context, builder, args[1])
        places = _fields(builder, array, args[2], args[3], len(row))
        for value, place in zip(cgutils.unpack_tuple(builder, args[0]), places, strict=True):
            builder.store(value, place)

    return types.void(row, flat, types.intp, types.intp), generate


@_compiled_as(_write)
def write(row: tuple[float, ...], array: np.ndarray, at: int, stride: int) -> None:
    """Store a row where `read` would find it."""
    array.flat[at : at + len(row) * stride : stride] = row


def _write_free(typing: Any, template: Any, row: Any, flat: Any, at: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        array = context.make_array(flat)(context, builder, args[2])
        pins, values = (cgutils.unpack_tuple(builder, each) for each in args[:2])
        for pin, value, place in zip(
            pins, values, _fields(builder, array, args[3], args[4], len(row)), strict=True
        ):
            is_free = builder.fcmp_ordered("==", pin, pin.type(FREE))
            builder.store(builder.select(is_free, value, builder.load(place)), place)

    return types.void(template, row, flat, types.intp, types.intp), generate


@_compiled_as(_write_free)
def write_free(
    template: Row, row: tuple[float, ...], array: np.ndarray, at: int, stride: int
) -> None:
    """Store only the fields that are FREE in the template. The work on the others drops out."""
    for i in (i for i, pin in enumerate(template) if pin == FREE):
        array.flat[at + i * stride] = row[i]


def _add(typing: Any, totals: Any, rates: Any, hours: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(*(cgutils.unpack_tuple(builder, row) for row in args[:2]), strict=True)
        values = [
            builder.fadd(total, builder.fmul(rate, args[2], flags=_FLAGS), flags=_FLAGS)
            for total, rate in pairs
        ]
        return context.make_tuple(builder, totals, values)

    return totals(totals, rates, hours), generate


@_compiled_as(_add)
def add(totals: Row, rates: tuple[float, ...], hours: float) -> Row:
    """Each total plus its rate times the hours."""
    return type(totals)(*(total + rate * hours for total, rate in zip(totals, rates, strict=True)))
