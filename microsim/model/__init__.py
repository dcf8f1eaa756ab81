"""The vocabulary in which a disease is written."""

import lazy_loader

__getattr__ = lazy_loader.attach(__name__, submodules=["waits"])[0]  # for `microsim.waits`
