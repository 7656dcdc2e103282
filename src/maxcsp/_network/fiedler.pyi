import numpy as np
from numpy.typing import NDArray

def fiedler_vector(ties: NDArray[np.float64]) -> NDArray[np.float64]: ...
