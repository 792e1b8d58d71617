"""Load each lane from a place of its own."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ._lanes import _INT32, N_LANES, LanesType, _addresses_lanes


@intrinsic
def gather(typing_context: Any, array: Any, start: Any, offsets: Any, lane: Any) -> Any:
    """`gather(array, start, offsets, lane)`: `array.flat[start + offsets[lane : lane + 16]]`.

    Separate loads beat the gather instruction, above all when the offsets are known at compile
    time. Bounds are not checked.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        table = context.make_array(offsets)(context, builder, values[2]).data
        origin, first = builder.gep(data, [values[1]]), builder.gep(table, [values[3]])
        result = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for index in map(_INT32, range(N_LANES)):
            offset = builder.load(builder.gep(first, [index]))
            value = builder.load(builder.gep(origin, [offset]))
            result = builder.insert_element(result, value, index)
        return result

    if array.layout == "C" and _addresses_lanes(offsets, lane):
        return LanesType(array.dtype)(array, types.intp, offsets, types.intp), emit
    return None
