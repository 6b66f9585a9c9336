"""The admin. Each module registers its own pages. Here too, the access function decides what is shown."""

import importlib
import pkgutil

from newsreel.web.admin.site import site

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["site"]
