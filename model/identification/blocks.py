"""How well a given block code fits, and with which mask."""

import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from math import log2

import numpy as np

from ..algebra import gf2, gf2_poly
from ..algebra.arrays import Array
from ..algebra.bit_order import reorder_mask
from ..algebra.numbers import from_digits
from ..codes.block import BlockCode, PolynomialCode
from ..codes.fixed_length import ERASED_PAGE
from ..codes.registry import parse_code
from ..codes.settings import Settings, join_settings
from ..errors import FecgenWarning, InputError
from .evidence import USUAL, bad_samples, independent, is_majority, near_miss, unusual
from .results import Candidate
from .views import View, is_telling, spread

# A word with errors speaks for a code if it keeps so many of its check bits.
_CLOSE = 8
_TRIAL_DECODINGS = 3


def plain(code: BlockCode) -> BlockCode:
    """Without a mask or an order of bits."""
    return code.with_conventions(Settings(code.family, {"invert": "0"}))


def aligned(words: Sequence[Array], length: int) -> Array:
    """Shortened words with their zeros in front."""
    rows = np.zeros((len(words), length), words[0].dtype if words else np.uint8)
    for row, word in zip(rows, words):
        row[length - len(word) :] = word
    return rows


class Trial:
    """A plain code against a view. `presets` are those that differ from it in their conventions at most."""

    def __init__(self, code: BlockCode, view: View, cost: float, presets: Mapping[str, BlockCode]) -> None:
        self.code = code
        self.view = view
        self.cost = cost + view.cost
        self.presets = presets
        self.check_bits = (code.n - code.k) * log2(code.field.q)
        self.takes_mask = "invert" in code.conventions and code.field.p == 2
        shortest = code.n - code.k + 1 if code.takes_short_words else code.n
        places = [
            i for i, word in enumerate(view.words) if shortest <= len(word) <= code.n and word.max() < code.field.q
        ]
        #: For each word of the right shape, the mask that would make it a codeword.
        self.masks = dict(zip(places, self._syndromes(aligned([view.words[i] for i in places], code.n))))
        self.counts = Counter(self.masks[i] for i in view.telling if i in self.masks)
        #: The masks of the presets that have this view's order of bits.
        self.named = {it.invert: name for name, it in reversed(list(presets.items())) if it.bit_order == view.bit_order}

    def candidates(self) -> Iterator[Candidate]:
        if not self.counts:
            return
        [(commonest, count)] = self.counts.most_common(1)
        is_shared = is_majority(count, self.view.telling)
        if is_shared:
            yield from self._with_mask(commonest)
        if not (is_shared and commonest in self.named):
            for mask in filter(self._is_near, self.named):
                yield from self._with_mask(mask)
        yield from self._with_several_masks()

    def _syndromes(self, rows: Array) -> list[int]:
        code = self.code
        if not len(rows):
            return []
        if isinstance(code, PolynomialCode) and code.is_binary and code.systematic and not code.extended:
            generator = gf2.from_bits(code.generator.coefficients)
            return [gf2_poly.remainder(word, generator) for word in gf2.from_array(rows)]
        rows = rows.astype(code.field.arrays.dtype)
        differences = rows ^ code.encode(code.messages_in(rows))
        if not self.takes_mask:
            return differences.any(axis=1).astype(int).tolist()
        return [from_digits(row[::-1], code.field.q) for row in differences[:, list(code.check_positions)].tolist()]

    @cached_property
    def _erased(self) -> int:
        return self._syndromes(np.full((1, self.code.n), self.code.field.q - 1))[0]

    def _with_mask(self, mask: int) -> Iterator[Candidate]:
        view = self.view
        is_preset = mask in self.named
        if mask and not self.takes_mask:
            return
        clean = [view.words[i].tobytes() for i in view.telling if self.masks.get(i) == mask]
        bad = [i for i in range(len(view.words)) if self.masks.get(i) != mask]
        evidence = (len(set(clean)) if is_preset else independent(clean)) * self.check_bits
        evidence -= self.cost + self._cost_of(mask) + bad_samples(len(view.telling) - len(clean), len(view.telling))
        has_full_word = any(len(view.words[i]) == self.code.n for i in view.telling if i not in bad)
        if not is_preset and (evidence < 0 or not has_full_word):
            return
        repairs = self._repairs(bad, mask)
        gains = self._gains([i for i in view.telling if self.masks.get(i) != mask], repairs, set(clean))
        if is_majority(len(clean) + sum(gain >= _CLOSE for gain in gains), view.telling):
            name, code, notes = self._dressed(mask)
            errors = {i: int((repairs[i] != view.words[i]).sum()) if i in repairs else 0 for i in bad}
            yield Candidate(name, code, view, evidence + sum(gains), notes, errors, is_preset)

    def _cost_of(self, mask: int) -> float:
        if mask in self.named or not mask:
            return USUAL
        is_simple = mask in (self._erased, (1 << round(self.check_bits)) - 1)
        return unusual(4) if is_simple else unusual(2) + self.check_bits

    def _repairs(self, places: Sequence[int], mask: int) -> dict[int, Array]:
        """The codeword that the decoder finds for each of these words, where it finds one."""
        words = self.view.words
        repairs: dict[int, Array] = {}
        places = [i for i in places if i in self.masks]
        code = self._with_conventions({"invert": hex(mask)}) if mask and places else self.code
        for length in {len(words[i]) for i in places}:
            alike = [i for i in places if len(words[i]) == length]
            result = code.decode(np.array([words[i] for i in alike]))
            found = zip(alike, result.codeword.astype(words[0].dtype), result.failed)
            repairs |= {i: codeword for i, codeword, failed in found if not failed}
        return repairs

    def _gains(self, places: Sequence[int], repairs: Mapping[int, Array], seen: set[bytes]) -> list[float]:
        """The evidence in each bad word. A blank with a few specks has none, and no codeword counts twice."""
        gains = []
        for i in places:
            word = self.view.words[i]
            errors = 0
            if i in repairs and is_telling(repairs[i]) and repairs[i].tobytes() not in seen:
                seen.add(repairs[i].tobytes())
                errors = int((repairs[i] != word).sum())
            gains.append(near_miss(self.check_bits, len(word), errors, self.view.symbol_bits))
        return gains

    def _is_near(self, mask: int) -> bool:
        """Whether it is worth decoding every word."""
        if near_miss(self.check_bits, self.code.n, 1, self.view.symbol_bits) < _CLOSE:
            return False
        return bool(self._repairs(spread(self.view.telling, _TRIAL_DECODINGS), mask))

    def _with_several_masks(self) -> Iterator[Candidate]:
        """Presets that tell the blocks of a group apart by their masks, as those of RDS do."""
        view = self.view
        named = {mask: name for mask, name in self.named.items() if mask}
        clean = [i for i in view.telling if self.masks.get(i) in named]
        used = dict.fromkeys(self.masks[i] for i in clean)
        if len(used) < 2 or not is_majority(len(clean), view.telling):
            return
        evidence = len(clean) * (self.check_bits - log2(len(named))) - self.cost - unusual(1)
        evidence -= bad_samples(len(view.telling) - len(clean), len(view.telling))
        shares = [(named[m], self.presets[named[m]], [i for i in clean if self.masks[i] == m]) for m in used]
        shares.sort(key=lambda share: share[0])
        bad = {i: 0 for i in range(len(view.words)) if i not in clean}
        yield Candidate(shares[0][0], shares[0][1], view, evidence, bad=bad, is_preset=True, shares=shares)

    def _with_conventions(self, conventions: dict[str, str]) -> BlockCode:
        with warnings.catch_warnings(action="ignore", category=FecgenWarning):  # advice on choosing a mask
            return self.code.with_conventions(Settings(self.code.family, conventions))

    def _dressed(self, mask: int) -> tuple[str, BlockCode, tuple[str, ...]]:
        """The code with this mask and the view's order, its shortest name, and any other names."""
        order = self.view.bit_order
        if mask in self.named:
            code = self.presets[self.named[mask]]
            names = [name for name, it in self.presets.items() if it == code]
        else:
            conventions = {"invert": self._spelled(mask)} if mask else {}
            conventions |= {"bit_order": order} if order != "msb" else {}
            code = self._with_conventions(conventions)
            bare = [name for name, it in self.presets.items() if it == self.code] or _barcodes(self.code)
            keys = join_settings(conventions)
            names = [f"{name}{',' if ':' in name else ':'}{keys}" if keys else name for name in bare] or [str(code)]
        return names[0], code, (f"also {', '.join(names[1:])}",) if names[1:] else ()

    def _spelled(self, mask: int) -> str:
        if mask == self._erased and self.check_bits > 8:
            return ERASED_PAGE
        return hex(reorder_mask(mask, round(self.check_bits), self.view.bit_order))


def _barcodes(code: BlockCode) -> list[str]:
    """The presets that give this code when told n and k."""
    names = []
    for preset in type(code).presets:
        with suppress(InputError):
            if preset.needs and parse_code(name := f"{preset.name}:n={code.n},k={code.k}") == code:
                names.append(name)
    return names
