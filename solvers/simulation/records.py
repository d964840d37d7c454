"""Tables of records that compiled code reaches through one pointer.

A simulation has some twenty tables. Numba passes each array as seven words and counts references
to it, which costs more than an event does. So one record holds the tables' addresses, and a step
is given that record alone. As with any array in compiled code, no index is checked.
"""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import cache
from operator import attrgetter
from typing import Annotated, Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

Long = Annotated[int, "64 bits"]
Bits = Annotated[Any, "64 bits without a sign"]
Table = NDArray[Any]

_Row = TypeVar("_Row")
_TYPES: dict[object, str] = {int: "i4", Long: "i8", Bits: "u8", float: "f8", bool: "?"}


@cache
def _layout(record: Any) -> np.dtype[Any]:
    columns = [(each.name, np.dtype(_TYPES[each.type])) for each in fields(record)]
    return np.dtype(sorted(columns, key=lambda column: -column[1].itemsize), align=True)


def packed(record: Any, rows: Sequence[object]) -> Table:
    """Make a table of the instances of a dataclass."""
    layout = _layout(record)
    return np.array(list(map(attrgetter(*layout.names or ()), rows)), layout)


def blank(record: Any, count: int) -> Table:
    """Make a table of zeros."""
    return np.zeros(count, _layout(record))


def reader(record: type[_Row]) -> Callable[[int, int], _Row]:
    """Return a compiled function from a table's address and an index to that row itself."""
    layout = _layout(cast(Any, record))
    row_type, size = numba.from_dtype(layout), layout.itemsize

    def row(_typing: Any, _address: Any, _index: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, given: Any) -> Any:
            address = builder.add(given[0], builder.mul(given[1], given[1].type(size)))
            return builder.inttoptr(address, context.get_value_type(row_type))

        return row_type(numba.int64, numba.int64), emit

    return cast(Callable[[int, int], _Row], intrinsic(row))


def _reinterpreter(source: Any, target: Any) -> Callable[[Any], Any]:
    def reinterpret(_typing: Any, _value: Any) -> Any:
        def emit(context: Any, builder: Any, _signature: Any, given: Any) -> Any:
            return builder.bitcast(given[0], context.get_value_type(target))

        return target(source), emit

    return cast(Callable[[Any], Any], intrinsic(reinterpret))


bits_of: Callable[[float], int] = _reinterpreter(numba.float64, numba.int64)
float_of: Callable[[int], float] = _reinterpreter(numba.int64, numba.float64)
