"""The families whose cores take `--variable`."""

from collections.abc import Mapping
from typing import Any

from fecgen.model import InputError, ReedSolomon, Turbo

from ..registry import check_options


@check_options.register
def _refuse_variable(code: ReedSolomon | Turbo, given: Mapping[str, Any]) -> None:
    if given.get("variable"):
        raise InputError("one block of one size is shown, so name that code and leave out --variable")
