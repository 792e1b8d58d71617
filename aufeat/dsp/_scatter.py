"""A store in which every lane chooses its own row."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ._lanes import _INT32, _INT32_LANES, _SINGLE, N_LANES, _addresses_lanes, _lanes_pointer


@intrinsic
def scatter(typing_context: Any, array: Any, index: Any, rows: Any, value: Any) -> Any:
    """`store`, with each lane moved on by its own number of whole vectors. Bounds are not checked.

    `rows` are float32 lanes, none negative, and are rounded down.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = _lanes_pointer(context, builder, signature, values)
        first = builder.bitcast(start, _INT32.as_pointer())
        whole = builder.fptosi(values[2], _INT32_LANES)
        offsets = builder.mul(whole, _INT32_LANES([N_LANES] * N_LANES))
        offsets = builder.add(offsets, _INT32_LANES(list(range(N_LANES))))
        # Moving the lanes as integers through memory is quicker than x86's scatter instruction.
        slots = []
        for vector in (offsets, builder.bitcast(values[3], _INT32_LANES)):
            slot = cgutils.alloca_once(builder, _INT32_LANES)
            builder.store(vector, slot)
            slots.append(builder.bitcast(slot, _INT32.as_pointer()))
        for lane in range(N_LANES):
            offset, bits = (
                builder.load_atomic(builder.gep(slot, [_INT32(lane)]), "monotonic", 4)
                for slot in slots
            )
            builder.store(bits, builder.gep(first, [builder.zext(offset, ir.IntType(64))]))
        return context.get_dummy_value()

    valid = _addresses_lanes(array, index) and array.dtype == types.float32
    valid = valid and rows == value == _SINGLE
    return (types.none(array, index, rows, value), emit) if valid else None
