"""Track emitters from summed signal strength, as a Stone Soup plugin.

The public names are those in ``__all__``, which ``__init__.pyi`` lists. Each loads on first use, so
the command starts quickly. Positions are metres, x east and y north. Times are datetimes.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
