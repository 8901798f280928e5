"""Results: the plain record, what can be made of it, and the public class on top."""

# Pickles of `Factorization.factors` name the class by this module.
from .record import _Factors as _Factors

_Factors.__module__ = __name__
