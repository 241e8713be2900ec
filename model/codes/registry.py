"""From a code string to a code."""

import importlib
import pkgutil
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import TypeVar

from ..errors import InputError, note, quoted, unknown
from ..modes.mode_set import ModeSet, names_modes, refusal
from .code import Code, Preset
from .settings import Settings, split_settings

_FAMILIES: dict[str, type[Code]] = {}
_Family = TypeVar("_Family", bound=type[Code])


def register_family(family: _Family) -> _Family:
    """Class decorator that makes a family and its presets known to `parse_code`, from then on.

    A class may take the place of an earlier one of the same name and module, as when a notebook's cell runs again.
    No other may take a name that is in use, since a code string must keep its meaning.
    """
    taken = {_bare(name): owner for owner in _FAMILIES.values() for name in _names_of(owner)}
    for name in _names_of(family):
        owner = taken.get(_bare(name), family)
        if (owner.__module__, owner.__qualname__) != (family.__module__, family.__qualname__):
            raise InputError(f"{family.__name__} cannot have the name {name}, which the family {owner.family} has")
    _FAMILIES[family.family] = family
    _names.cache_clear()
    return family


@cache
def import_modules(package: str) -> None:
    """Import every module of a package, so that each registers what it holds."""
    for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
        importlib.import_module(module.name)


def families() -> dict[str, type[Code]]:
    import_modules("fecgen.model.families")
    return dict(sorted(_FAMILIES.items()))


def list_presets(pattern: str = "") -> list[Preset]:
    """The presets whose family is `pattern`, or whose name, alias or title contains it."""
    wanted = _fold(pattern)
    known = families()
    if wanted in known:
        return list(known[wanted].presets)
    return [
        preset
        for family in known.values()
        for preset in family.presets
        if any(wanted in _fold(text) for text in (preset.name, preset.title, *preset.aliases))
    ]


def parse_code(text: str) -> Code:
    """The code named by a preset, a preset with changes, or `family:key=value,...`; or a link of those, joined by `|`.

    A string that names no single code, and has braces or ranges, gives a `ModeSet`.

    >>> print(parse_code("dvb"))
    rs:n=204,k=188,field=0x11d,alpha=2,first_root=0,root_step=1,basis=conventional,interleave=1
    >>> parse_code("RS(255,223)") == parse_code("rs:n=255,k=223")
    True
    """
    if not isinstance(text, str):
        raise InputError(f"a code is named by a string, not by {type(text).__name__}")
    try:
        return _parse_single(text)
    except InputError:
        if not names_modes(text):
            raise
    return ModeSet(text, _parse_single)


def set_of(members: Sequence[str]) -> ModeSet:
    """For a core within a core, whose members need not be a product of braces."""
    return ModeSet(f"{{{' ; '.join(members)}}}", _parse_single, members)


def _parse_single(text: str) -> Code:
    if "|" not in text:
        return _parse_one(text)
    try:
        return _build("link", {"stages": text})
    except InputError:
        with suppress(InputError):  # a matrix, or the name of a file, may hold a bar too
            return _parse_one(text)
        raise


def _parse_one(text: str) -> Code:
    head, _, tail = text.strip().partition(":")
    try:
        return _parse_name(head, tail)
    except InputError:
        expanded = _expand(re.sub(r"\s*([(,])\s*|\s+(?=\))", r"\1", " ".join(head.lower().split())))
        if expanded is None:
            raise
    name, _, implied = expanded.partition(":")
    return _build(name, split_settings(implied) | split_settings(tail))


def _parse_name(head: str, tail: str) -> Code:
    """A family or a preset, which may have n and k in brackets."""
    textbook = re.fullmatch(r"(\w+)\s*[(\[]\s*(\d+)\s*,\s*(\d+)\s*[)\]]\s*", head)
    if not textbook:
        _look_up(head)
        return _build(head, split_settings(tail))
    code = _build(textbook[1], split_settings(f"n={textbook[2]},k={textbook[3]},{tail}"))
    namesakes = [preset.name for preset in code.presets if code.title in preset.title]
    if not tail and namesakes and all(preset_code(name) != code for name in namesakes):
        note(f"took {code.title} with the default settings; {' and '.join(namesakes)}, of these sizes, would differ")
    return code


def _expand(name: str) -> str | None:
    """The code string for a name that a family recognises, or that is the title of a preset."""
    for family in families().values():
        if expanded := family.expand_name(name):
            return expanded
    title = re.fullmatch(r"([a-z]+)\(.*\)", name)
    return preset_titled(_FAMILIES[title[1]], name) if title and title[1] in _FAMILIES else None


def preset_titled(family: type[Code], title: str) -> str | None:
    """The first preset whose code has this title, given in lower case."""
    for preset in family.presets:
        if not preset.needs and (code := preset_code(preset.name)).title.lower() == title:
            note(f"took {code.title} for the preset {preset.name}")
            return preset.name
    return None


def _build(name: str, given: dict[str, str]) -> Code:
    family, preset = _look_up(name)
    own = [*split_settings(preset.needs), *preset.takes] if preset else []
    for key in given:
        if key in family.foreign_keys and key not in own:
            raise InputError(f"{family.family} has no key {key}; {family.foreign_keys[key]}")
        if key == "trust":
            raise InputError("trust is for a block code that is a stage of a link")
        keys = dict.fromkeys(own if preset and preset.is_whole else (*family.keys, *family.conventions, *own))
        if key not in keys:
            error = unknown(f"{name if preset and preset.is_whole else family.family} key", key, keys)
            if any(":" in value and "=" in value for value in given.values()):
                raise InputError(f"{error}; the keys of a code within a code are joined by ; and need quotes")
            raise error
    if preset is None:
        return _from_settings(family, Settings(family.family, given))
    code = _from_preset(family, preset, given)
    if preset.caveat:
        note(preset.caveat(Settings(preset.name, given)))
    return code


def preset_code(name: str) -> Code:
    """The code of a preset, for a search that goes through them all. It makes no note."""
    family, preset = _names()[name]
    assert preset is not None
    return _from_preset(family, preset, {})


def _from_preset(family: type[Code], preset: Preset, given: dict[str, str]) -> Code:
    missing = [key for key in split_settings(preset.needs) if key not in given]
    has_alternative = preset.alternative and split_settings(preset.alternative).keys() <= given.keys()
    if missing and not has_alternative:
        other = f"; or else write {preset.name}:{preset.alternative}" if preset.alternative else ""
        raise InputError(f"{preset.name} needs {' and '.join(missing)}, as in {preset.example}{other}")
    values = split_settings(preset.settings) | given
    if preset.derive:
        values = {**preset.derive(Settings(preset.name, values)), **values}
    code = _from_settings(family, Settings(preset.name, values))
    code.preset = None if given else preset.name
    return code


def _from_settings(family: type[Code], settings: Settings) -> Code:
    code = family.from_settings(settings)
    return code.with_conventions(settings) if any(key in settings for key in family.conventions) else code


def as_code(code: Code | str) -> Code:
    """A single code."""
    if isinstance(code := as_code_or_modes(code), ModeSet):
        raise refusal(code)
    return code


def as_code_or_modes(code: Code | str) -> Code:
    return code if isinstance(code, Code) else parse_code(code)


@lru_cache(maxsize=4096)
def _fold(name: str) -> str:
    """A name without its case and separators, so that CRC_16/Modbus finds crc-16/modbus."""
    return re.sub(r"[-_/\s]+", "-", name.strip().lower())


def _bare(name: str) -> str:
    return _fold(name).replace("-", "")


def _names_of(family: type[Code]) -> dict[str, Preset | None]:
    presets = {name: preset for preset in family.presets for name in (preset.name, *preset.aliases)}
    return {family.family: None, **presets}


@cache
def _names() -> dict[str, tuple[type[Code], Preset | None]]:
    return {name: (family, preset) for family in families().values() for name, preset in _names_of(family).items()}


def _look_up(name: str) -> tuple[type[Code], Preset | None]:
    if name in _names():
        return _names()[name]
    for fold in (_fold, _bare):
        wanted = fold(name)
        found = [entry for known, entry in _names().items() if fold(known) == wanted]
        if found and all(entry == found[0] for entry in found):
            return found[0]
    if "=" in name:
        raise InputError(f"{quoted(name)} names no family; write family:key=value,... as in rs:n=255,k=223")
    raise InputError(f"{unknown('code', name, _names())} (`fecgen list` shows the presets)")
