"""Computable general equilibrium models, tested against econometric evidence."""

import lazy_loader

# __init__.pyi lists the public names. Each loads on first use, so that `cge --help` is quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
