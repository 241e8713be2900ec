"""Samples for `identify`, whose alphabet is not known yet."""

import os
import re
import warnings
from collections.abc import Sequence
from contextlib import suppress

from fecgen.model.algebra import gf2
from fecgen.model.algebra.field import Field
from fecgen.model.errors import FecgenWarning, InputError, check_range, quoted
from fecgen.model.formats.files import check_is_no_file_name, read_text, reading
from fecgen.model.formats.layouts.lines import split_lines
from fecgen.model.formats.symbols import BYTES, Expected
from fecgen.model.identification.search import MAX_FILE_BYTES

from .layouts.plain import Plain
from .recognition import recognise
from .symbol_text import SymbolReader, looks_like_symbols

Sample = bytes | list[int]


def read_samples(
    arguments: Sequence[str], *, bits: int | None = None, format: str | None = None
) -> tuple[list[Sample], str]:
    """The samples that are typed in or stand in files, and how they were read. All plain text is in one notation."""
    check_range("bits", 8 if bits is None else bits, 1, 16)
    raw: list[Sample] = []
    plain: list[str] = []
    dressed: list[str] = []
    for argument in arguments:
        content = _content(argument, format)
        if isinstance(content, bytes):
            raw.append(content)
        elif (lines := _plain_lines(content, format)) is None:
            dressed.append(content)
        else:
            plain += lines if os.path.exists(argument) else [" ".join(lines)]
    texts = ["\n".join(plain), *dressed] if plain else dressed
    results = [_read(text, bits, format) for text in texts]
    samples = raw + [sample for found, _ in results for sample in found]
    if not samples:
        raise InputError("the samples hold no symbols")
    ways = dict.fromkeys(["raw"] * bool(raw) + [way for _, way in results])
    return _in_one_alphabet(samples, bits), " and ".join(ways)


def _content(argument: str, format: str | None) -> str | bytes:
    """Typed text, the text of a file, or its bytes."""
    if not os.path.exists(argument) and format != "raw":
        check_is_no_file_name(argument)
        if re.fullmatch(r"[a-z_][\w-]*", argument, re.IGNORECASE) and re.search("[g-wyz]", argument.lower()):
            raise InputError(f"{quoted(argument)} is no data, and there is no such file")
        return argument
    with reading(argument) as file:
        data = file.read(MAX_FILE_BYTES + 1)
    if not data:
        raise InputError(f"{argument} is empty")
    if len(data) > MAX_FILE_BYTES:
        raise InputError(
            f"{argument} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; cut out some whole sectors"
        )
    return data if format == "raw" or (format is None and not looks_like_symbols(data)) else read_text(argument)


def _plain_lines(text: str, format: str | None) -> list[str] | None:
    """Its lines without a title, unless the text has a layout of its own."""
    layout, lines = recognise(split_lines(text), format)
    return [line.text for line in lines] if isinstance(layout, Plain) else None


def _read(text: str, bits: int | None, format: str | None) -> tuple[list[Sample], str]:
    """Without `bits`, a text is bytes or single bits, or in decimal symbols of any size."""
    expected = Expected(Field(1 << bits)) if bits else Expected(BYTES, loose_bits=True)
    if bits is None and _exceeds_bytes(text, format):
        expected = Expected(Field(1 << 16))
        format = "decimal"
    if bits is None and format in (None, "hex") and _are_odd_numbers(text):
        return [_bits_of(number) for number in text.split("\n") if number.strip()], "hex"
    reader = SymbolReader(expected, format)
    words = reader.read_samples(text)
    as_bytes = reader.field.q == BYTES.q and reader.notation != "decimal"
    way = f"{reader.notation}, from {reader.layout}" if reader.layout else str(reader.notation)
    return [bytes(word) if as_bytes else word for word in words], way


def _are_odd_numbers(text: str) -> bool:
    """Whether its lines are hex numbers of one length that makes no whole bytes, as words of 26 bits are."""
    numbers = [line.strip().lower().removeprefix("0x") for line in text.split("\n") if line.strip()]
    if len(numbers) < 2 or not all(re.fullmatch("[0-9a-f]+", number) for number in numbers):
        return False
    digits, *others = set(map(len, numbers))
    return not others and digits % 2 == 1 and digits > 1 and bool(re.search("[a-fx]", text.lower()))


def _bits_of(number: str) -> list[int]:
    digits = number.strip().lower().removeprefix("0x")
    return gf2.to_bits(int(digits, 16), 4 * len(digits))


def _exceeds_bytes(text: str, format: str | None) -> bool:
    """Whether it is decimal, and cannot be read as bytes."""
    reader = SymbolReader(Expected(BYTES, loose_bits=True), format)
    with warnings.catch_warnings(action="ignore", category=FecgenWarning), suppress(InputError):
        reader.read(text)
        return False
    return reader.notation == "decimal"


def _in_one_alphabet(samples: list[Sample], bits: int | None) -> list[Sample]:
    """Beside samples of single bits, bytes become bits too, the highest first."""
    lists = [sample for sample in samples if isinstance(sample, list)]
    if bits or not lists or max(map(max, lists)) > 1:
        return samples
    return [gf2.to_bits(int.from_bytes(it), 8 * len(it)) if isinstance(it, bytes) else it for it in samples]
