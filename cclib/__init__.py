"""Location-aware multi-antenna coded caching.

After H. B. Mahmoodi, M. Salehi and A. Tölli, "Low-Complexity Multi-Antenna Coded Caching Using
Location-Aware Placement Delivery Arrays", arXiv:2305.06858.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on first
use, so `import cclib` loads no solver and no plotting library.
"""

import lazy_loader

from cclib.version import __version__ as __version__

# The names, and the module of each, are listed once: in __init__.pyi, which editors and mypy read too.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
