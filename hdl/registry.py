"""From a code and a role to a core."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypeVar

from fecgen.model import Code, FixedLengthCode, ModeSet
from fecgen.model.codes.registry import as_code_or_modes, families, import_modules
from fecgen.model.errors import InputError, unknown

from .arranged import arranged
from .core import Core
from .hardening.hardened import hardened
from .options import COMMON_OPTIONS, OUTER_OPTIONS, SHARED_OPTIONS, Option, Options, flag
from .targets import find_target

_Builder = TypeVar("_Builder", bound=Callable[[Any, Options], Core])


@dataclass(frozen=True)
class _Offer:
    build: Callable[[Any, Options], Core]
    #: The names of all the options that it takes, and those of them that are the family's own.
    takes: list[str]
    own: list[Option]


_OFFERS: dict[type[Code], dict[str, _Offer]] = {}
_TEXTBOOK_OFFERS: dict[type[Code], dict[str, _Offer]] = {}
_MODAL_OFFERS: dict[type[Code], dict[str, _Offer]] = {}
#: For a role that a family lacks, those that do its job in other families.
_ALIKE = {
    "decoder": ("checker",),
    "checker": ("decoder",),
    "engine": ("encoder",),
    "generator": ("encoder", "lfsr"),
    "scrambler": ("lfsr",),
}


def offer(
    family: type, role: str, *, takes: Collection[str | Option] = (), textbook: bool = False, modes: bool = False
) -> Callable[[_Builder], _Builder]:
    """Decorator for a class or function that builds a core from a code and its options.

    `takes` has the names of the shared options that it understands, and an `Option` for each of its own.
    `build_core` refuses the others. With `textbook`, it builds the core that `--textbook` asks for. With `modes`,
    it builds the core for a `ModeSet` of the family's codes.
    """
    own = [option for option in takes if isinstance(option, Option)]
    names = [option.name if isinstance(option, Option) else option for option in takes]
    for name in set(takes).difference(own, SHARED_OPTIONS):
        raise InputError(f"{unknown('option', name, SHARED_OPTIONS)}, or declare an Option")
    for option, other in product(own, family_options()):
        if option.name == other.name and type(option.default) is not type(other.default):
            raise InputError(f"another core has {flag(option.name)} with values like {other.default!r}")

    def register(build: _Builder) -> _Builder:
        offers = _MODAL_OFFERS if modes else _TEXTBOOK_OFFERS if textbook else _OFFERS
        offers.setdefault(family, {})[role] = _Offer(build, names, own)
        return build

    return register


def family_options() -> list[Option]:
    """The options that the families on offer so far have added, one of each name."""
    offers = (each for roles in _OFFERS.values() for each in roles.values())
    return list({option.name: option for each in offers for option in each.own}.values())


def load_families() -> None:
    import_modules(f"{__package__}.families")


def _offers(code: Code, *, textbook: bool = False) -> dict[str, _Offer]:
    load_families()
    offers = _TEXTBOOK_OFFERS if textbook else _OFFERS
    if isinstance(code, ModeSet):
        offers = {} if textbook else _MODAL_OFFERS
        code = code.first
    return next((offers[family] for family in type(code).__mro__ if family in offers), {})


def family_cores(code: Code | str) -> dict[str, list[str]]:
    """The cores of a code's family, each with the options that it takes. This code may not have them all."""
    code = as_code_or_modes(code)
    in_textbook = _offers(code, textbook=True)
    return {role: offer.takes + ["textbook"] * (role in in_textbook) for role, offer in _offers(code).items()}


def list_cores(code: Code | str) -> dict[str, list[str]]:
    """The cores that `build_core` makes for a code at the default options, each with the options that it takes.

    >>> list(list_cores("ethernet-kr4:interleave=2"))
    ['encoder', 'decoder']
    """
    code = as_code_or_modes(code)
    return {role: takes for role, takes in family_cores(code).items() if refusal(code, role) is None}


def refusal(code: Code, role: str, **options: Any) -> str | None:
    """Why `build_core` refuses this core, if it does. A core checks its code as it is made, before it is elaborated."""
    try:
        build_core(code, role, **options)
    except InputError as error:
        return str(error)
    return None


def build_core(
    code: Code | str,
    core: str,
    *,
    width: int | str | None = None,
    pipeline: bool = False,
    erasures: bool = False,
    output: str = "message",
    keep: bool = False,
    algorithm: str | None = None,
    big_endian: bool = False,
    pad: bool = False,
    target: str | None = None,
    textbook: bool = False,
    tmr: bool = False,
    recover: int = 0,
    async_reset: bool = False,
    **own: Any,
) -> Core:
    """The Amaranth component for one core of a code. The options are those of the command line.

    >>> decoder = build_core("dvb", "decoder", erasures=True)
    >>> decoder.period, len(decoder.i.payload.data)
    (204, 8)
    """
    code = as_code_or_modes(code)
    flags = {"pipeline": bool(pipeline), "erasures": bool(erasures), "keep": bool(keep)}
    flags |= {"big_endian": bool(big_endian), "pad": bool(pad), "textbook": bool(textbook)}
    flags |= {"tmr": bool(tmr), "async_reset": bool(async_reset)}
    target = None if target is None else find_target(target).name
    named = {"width": width, "output": output, "algorithm": algorithm, "target": target, "recover": recover}
    options = read_options(code, core, named | flags | own)
    if isinstance(code, FixedLengthCode) and code.masks_message:
        raise InputError("a core puts invert on the check symbols only; XOR a mask of the whole word outside it")
    plain = replace(options, **{name: SHARED_OPTIONS[name] for name in OUTER_OPTIONS})

    def build() -> Core:
        built = _offers(code, textbook=options.textbook)[core].build(code, plain)
        if built.role != core:
            raise TypeError(f"{type(built).__name__} is on offer as the {core}, but its role is {built.role!r}")
        return arranged(built)

    return build() if options == plain else hardened(build, {name: options[name] for name in OUTER_OPTIONS})


def read_options(code: Code, role: str, given: Mapping[str, Any]) -> Options:
    """The options that these keywords stand for, if the core takes them all."""
    offers = _offers(code)
    if isinstance(code, ModeSet):
        _check_modes(code, role)
    if not offers:
        raise InputError(
            f"the family {code.family} has a model and no cores; it is for `fecgen encode`, `decode` and `info`"
        )
    if role not in offers:
        if alike := [other for other in _ALIKE.get(role, ()) if other in offers]:
            raise InputError(f"{code.family} has no {role}; did you mean {alike[0]}? Choose from {', '.join(offers)}")
        raise unknown(f"{code.family} core", role, offers)
    textbook = bool(given.get("textbook"))
    if textbook and role not in (offers := _offers(code, textbook=True)):
        known = ", ".join(sorted({family.family for family in _TEXTBOOK_OFFERS}))
        raise InputError(f"the {_family_name(code)} {role} has no textbook circuit; --textbook is for cores of {known}")
    takes = offers[role].takes
    shared = {name: value for name, value in given.items() if name in SHARED_OPTIONS}
    own = tuple((option, option.checked(given.get(option.name, option.default))) for option in offers[role].own)
    options = Options(**shared, own=own)
    for name in [*options.changed(), *(name for name in given if name not in shared)]:
        if name not in (*takes, *COMMON_OPTIONS, "textbook"):
            instead = ", ".join(map(flag, takes)) or "no options"
            whose = "the textbook's" if textbook else "the"
            raise InputError(f"{whose} {_family_name(code)} {role} does not take {flag(name)}; it takes {instead}")
    return options


def _check_modes(modes: ModeSet, role: str) -> None:
    first = modes.first
    offers = _offers(modes)
    for other in (example.code for example in modes.examples):
        if type(other) is not type(first):
            raise InputError(f"{first.title} and {other.title} are codes of different kinds, which share no data path")
    if not offers:
        known = ", ".join(name for name, family in families().items() if issubclass(family, tuple(_MODAL_OFFERS)))
        raise InputError(f"{first.title} has no cores with modes; the families with those are {known}")
    if role not in offers:
        raise InputError(f"a set of {first.family} codes has no {role}; choose from {', '.join(offers)}")


def _family_name(code: Code) -> str:
    return f"multi-mode {code.first.family}" if isinstance(code, ModeSet) else code.family
