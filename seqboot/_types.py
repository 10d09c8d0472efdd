"""Names for the array types used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Flags = NDArray[np.bool_]
Verdicts = NDArray[np.int8]
ArmCodes = NDArray[np.int8]  # each row's arm, from 0 for the control
