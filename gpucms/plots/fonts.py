"""Text properties that show a user's names as they are."""

import logging
from collections.abc import Iterable
from typing import Any

log = logging.getLogger("gpucms")


def plain_text(names: Iterable[str]) -> dict[str, Any]:
    """No `$` maths, and installed fonts to fall back on for letters that the default one lacks."""
    from matplotlib import font_manager, rcParams

    properties: dict[str, Any] = {"parse_math": False, "usetex": False}
    missing = {ord(letter) for name in names if not name.isascii() for letter in name}
    if missing:
        missing -= font_manager.get_font(font_manager.findfont(font_manager.FontProperties())).get_charmap().keys()
    families = list(rcParams["font.family"])
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: entry.name) if missing else ():
        if entry.style != "normal" or entry.weight != 400 or entry.name.startswith("Last Resort"):
            continue
        try:
            covered = missing & font_manager.get_font(entry.fname).get_charmap().keys()
        except (OSError, RuntimeError):
            continue
        if covered:
            families.append(entry.name)
            if not (missing := missing - covered):
                break
    if missing:
        log.warning("no installed font has %r, so pictures show a box for it; HTML does not", chr(min(missing)))
    return {**properties, "fontfamily": families}
