"""Turn vectors along time into vectors across channels."""

from typing import Any

from numba import types
from numba.extending import intrinsic

from ._lanes import N_LANES, _addresses_lanes, _lanes_pointer, _shuffle

_HALF = N_LANES // 2
_ZIP_ORDERS = [
    [first + lane // 2 + lane % 2 * N_LANES for lane in range(N_LANES)] for first in (0, _HALF)
]


def _row_pointers(context: Any, builder: Any, given: Any, values: Any) -> list[Any]:
    pointers = []
    for offset in range(N_LANES):
        row = builder.extract_value(values[1], 0)
        index = builder.insert_value(values[1], builder.add(row, row.type(offset)), 0)
        pointers.append(_lanes_pointer(context, builder, types.none(*given), [values[0], index]))
    return pointers


@intrinsic
def transpose_tile(typing_context: Any, source: Any, corner: Any, target: Any, to: Any) -> Any:
    """`transpose_tile(source, (row, column), target, (row, column))` moves 16 × 16 values.

    Bounds are not checked.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        align = source.dtype.bitwidth // 8
        sources = _row_pointers(context, builder, signature.args[:2], values[:2])
        targets = _row_pointers(context, builder, signature.args[2:], values[2:])
        rows = [builder.load(pointer, align=align) for pointer in sources]
        # Zipping the two halves moves one bit of the row number into the lane number.
        for _ in range(N_LANES.bit_length() - 1):
            pairs = zip(rows[:_HALF], rows[_HALF:], strict=True)
            rows = [_shuffle(builder, *pair, order) for pair in pairs for order in _ZIP_ORDERS]
        for row, pointer in zip(rows, targets, strict=True):
            builder.store(row, pointer, align=align)
        return context.get_dummy_value()

    valid = _addresses_lanes(source, corner) and _addresses_lanes(target, to)
    if valid and source.dtype == target.dtype and source.ndim == target.ndim == 2:
        return types.none(source, corner, target, to), emit
    return None
