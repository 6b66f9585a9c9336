"""The engine's front door for the archive's apps: what they use beyond the library's documented modules.

`public.pyi` lists the names. Each is imported on first use, so that the web process loads no compiler.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub("asr_engine", __file__)
