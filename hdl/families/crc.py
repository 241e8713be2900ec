"""The cores of a CRC."""

from fecgen.model.families.crc import Crc

from ..crc.checker import CrcChecker
from ..crc.encoder import CrcEncoder
from ..crc.engine import CrcEngine
from ..registry import offer

offer(Crc, "engine", takes=("width", "pipeline", "keep"))(CrcEngine)
offer(Crc, "encoder", takes=("width", "pipeline"))(CrcEncoder)
offer(Crc, "checker", takes=("width", "pipeline"))(CrcChecker)
