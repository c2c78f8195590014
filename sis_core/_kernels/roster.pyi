from sis_core._kernels.method import Method
from sis_core.common.arrays import Array

class Roster(Method):
    def __init__(self, first: Array, target: Array, rate: float, infected: Array) -> None: ...
