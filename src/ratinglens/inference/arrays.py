"""Names for arrays, by what they hold. Each function's docstring gives the shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Booleans = NDArray[np.bool_]
Numbers = NDArray[Any]
"""Where more than one kind of number will do: counts or shares, real or complex."""
