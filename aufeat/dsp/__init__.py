"""Vector building blocks for the models. Internal: nothing here is promised to stay."""

from ._arrays import lane_count as lane_count
from ._arrays import lane_empty as lane_empty
from ._arrays import lane_zeros as lane_zeros
from ._arrays import to_lanes as to_lanes
from ._blocks import BlockModel as BlockModel
from ._blocks import check_response_size as check_response_size
from ._blocks import response_blocks as response_blocks
from ._cepstra import dct_coefficients as dct_coefficients
from ._cepstra import with_deltas as with_deltas
from ._denormals import flush_denormals as flush_denormals
from ._denormals import restore_denormals as restore_denormals
from ._framing import FRAME_S as FRAME_S
from ._framing import FrameAverager as FrameAverager
from ._framing import FrameGrid as FrameGrid
from ._framing import Readout as Readout
from ._functions import decay as decay
from ._functions import exp as exp
from ._functions import exp2 as exp2
from ._functions import fifth_root as fifth_root
from ._functions import log as log
from ._functions import log2 as log2
from ._functions import softplus2 as softplus2
from ._jit import inline as inline
from ._jit import kernel as kernel
from ._lanes import N_LANES as N_LANES
from ._lanes import Lanes as Lanes
from ._lanes import any_lane as any_lane
from ._lanes import double as double
from ._lanes import floor as floor
from ._lanes import lane_sum as lane_sum
from ._lanes import load as load
from ._lanes import maximum as maximum
from ._lanes import minimum as minimum
from ._lanes import shift_in as shift_in
from ._lanes import single as single
from ._lanes import sqrt as sqrt
from ._lanes import store as store
from ._lanes import where as where
from ._limiters import exp_then_atan as exp_then_atan
from ._limiters import soft_ratio as soft_ratio
from ._moves import gather as gather
from ._moves import scatter as scatter
from ._moves import transpose_tile as transpose_tile
from ._states import check_state as check_state

__all__: list[str] = []
