"""Vector building blocks for the models. Internal: nothing here is promised to stay."""

from ._arrays import lane_count, lane_empty, lane_zeros, to_lanes
from ._blocks import BlockModel, check_response_size, response_blocks
from ._cepstra import dct_coefficients, with_deltas
from ._denormals import flush_denormals, restore_denormals
from ._framing import FRAME_S, FrameAverager, FrameGrid, Readout
from ._functions import decay, exp, exp2, fifth_root, log, log2, softplus2
from ._jit import inline, kernel
from ._lanes import (
    N_LANES,
    Lanes,
    any_lane,
    double,
    floor,
    lane_sum,
    load,
    maximum,
    minimum,
    shift_in,
    single,
    sqrt,
    store,
    where,
)
from ._limiters import exp_then_atan, soft_ratio
from ._moves import gather, scatter, transpose_tile
from ._states import check_state

__all__ = [
    "FRAME_S",
    "N_LANES",
    "BlockModel",
    "FrameAverager",
    "FrameGrid",
    "Lanes",
    "Readout",
    "any_lane",
    "check_response_size",
    "check_state",
    "dct_coefficients",
    "decay",
    "double",
    "exp",
    "exp2",
    "exp_then_atan",
    "fifth_root",
    "floor",
    "flush_denormals",
    "gather",
    "inline",
    "kernel",
    "lane_count",
    "lane_empty",
    "lane_sum",
    "lane_zeros",
    "load",
    "log",
    "log2",
    "maximum",
    "minimum",
    "response_blocks",
    "restore_denormals",
    "scatter",
    "shift_in",
    "single",
    "soft_ratio",
    "softplus2",
    "sqrt",
    "store",
    "to_lanes",
    "transpose_tile",
    "where",
    "with_deltas",
]
