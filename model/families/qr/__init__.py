"""QR symbols, by ISO/IEC 18004."""

from .code import QrSymbol

__all__ = ["QrSymbol"]
