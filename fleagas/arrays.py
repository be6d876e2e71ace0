"""Names for array types."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating]
IntArray = NDArray[np.integer]
ComplexArray = NDArray[np.complexfloating]
