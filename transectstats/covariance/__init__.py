"""The one definition of covariance: nugget + spatial + serial."""

from .kernels import Kernel, make_kernel
from .plc import Covariance

__all__ = ["Covariance", "Kernel", "make_kernel"]
