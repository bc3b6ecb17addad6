"""The array types used throughout, and the normal quantile of every 95% interval."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Z_95 = 1.959963984540054
