"""Polar codes, and the control channels of 5G."""

from .code import Polar
from .nr import NrBroadcast, NrDownlinkControl, NrUplinkControl

__all__ = ["NrBroadcast", "NrDownlinkControl", "NrUplinkControl", "Polar"]
