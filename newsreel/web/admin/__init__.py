"""The admin. Each module registers its own pages. Here too, the access function decides what is shown."""

import importlib
import pkgutil

from newsreel.web.admin.site import site

for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)

__all__ = ["site"]
