"""Names for the array types that the kernels take, and a helper for them."""

import numpy as np
from numpy.typing import NDArray

Bools = NDArray[np.bool_]
Bytes = NDArray[np.uint8]
Int32s = NDArray[np.int32]
Uint32s = NDArray[np.uint32]
Int64s = NDArray[np.int64]
Float32s = NDArray[np.float32]
Floats = NDArray[np.float64]


def first_true(mask: Bools) -> int | None:
    return int(mask.argmax()) if mask.any() else None
