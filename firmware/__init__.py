"""Code that runs on the chip."""

import os as _os
import pkgutil as _pkgutil

# A project's own firmware/ folder with no __init__.py would be hidden by this package, so its
# modules are found here too, and first. One that has it is another package, or another copy of us.
__path__ = [
    *(
        folder
        for folder in _pkgutil.extend_path(__path__, __name__)[1:]
        if not _os.path.exists(_os.path.join(folder, "__init__.py"))
    ),
    __path__[0],
]
