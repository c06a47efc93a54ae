"""qlc: a compiler from linear systems to OpenQASM 3."""

import os as _os

# In a checkout, grammar/, passes/ and targets/ stand beside this package, not inside it.
if not _os.path.isdir(_os.path.join(__path__[0], "passes")):
    __path__.append(_os.path.dirname(__path__[0]))
