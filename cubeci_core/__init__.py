"""CubeCI gives bootstrap confidence intervals for biodiversity occurrence cubes.

The names here are the public interface. Everything in the submodules is internal.
"""

import lazy_loader

# __init__.pyi lists the names. Each is imported on first use, so that __main__ can run before that.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
