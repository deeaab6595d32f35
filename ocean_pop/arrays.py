"""Array types. The annotated ones also tell `kernels.kernel` what to compile: C order, exact dtype."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

Floats1 = Annotated[Floats, "float64", 1]
Floats2 = Annotated[Floats, "float64", 2]
Floats3 = Annotated[Floats, "float64", 3]
Singles1 = Annotated[Floats, "float32", 1]
Singles2 = Annotated[Floats, "float32", 2]
Ints1 = Annotated[Ints, "int64", 1]
Ints2 = Annotated[Ints, "int64", 2]


def sum_at(indices: Ints, values: Floats, size: int) -> Floats:
    """An array of `size` zeros, with each value added at its index."""
    return np.bincount(indices, values, size).astype(np.float64, copy=False)
