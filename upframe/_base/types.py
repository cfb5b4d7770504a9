"""Short names for the array types in signatures."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
"""A NumPy array of floats."""
Ints: TypeAlias = NDArray[np.integer[Any]]
"""A NumPy array of integers."""
Mask: TypeAlias = NDArray[np.bool_]
"""A NumPy array of booleans."""
