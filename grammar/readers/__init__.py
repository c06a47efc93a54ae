"""`load`: data files to matrices and vectors."""

from qlc.grammar.readers.loader import Loader
from qlc.grammar.readers.options import OPTION_NAMES, LoadOptions

__all__ = ["OPTION_NAMES", "LoadOptions", "Loader"]
