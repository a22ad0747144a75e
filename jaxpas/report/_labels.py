"""Users' text as Matplotlib labels: never mathematics, and never a row of empty boxes."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from matplotlib import font_manager, rcParams

_LONGEST = 32


def _has(path: str, character: str) -> bool:
    try:
        return bool(font_manager.get_font(path).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # uninstalled since Matplotlib listed it, or a bitmap font
        return False


def _font_of(family: str | list[str]) -> str:
    families = [family] if isinstance(family, str) else family
    return font_manager.findfont(font_manager.FontProperties(family=families))


@lru_cache(maxsize=4096)
def _family_with(character: str) -> str | None:
    """An installed family that can draw `character`. Last Resort has only placeholders."""
    for font in font_manager.fontManager.ttflist:
        usable = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if usable and _has(font.fname, character) and _has(_font_of(font.name), character):
            return font.name
    return None


def _shortened(text: str) -> str:
    """Ids often differ only at the end, so it is the middle that goes."""
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 11]}...{text[-8:]}"


def as_labels(names: Iterable[object]) -> tuple[list[str], dict[str, Any]]:
    """The labels, and the text properties to draw them with.

    A character that the current font lacks is drawn in another installed font, and if there is
    none is spelt as its escape, so that different labels still look different.
    """
    texts = [_shortened(str(name)) for name in names]
    families = list(rcParams["font.family"])
    current, escapes = _font_of(families), {}
    for character in sorted(set().union(*texts)):
        if character.isprintable() and _has(current, character):
            continue
        if character.isprintable() and (family := _family_with(character)):
            families.append(family)
        else:
            escapes[ord(character)] = character.encode("unicode_escape").decode()
    style = {"parse_math": False, "usetex": False, "fontfamily": list(dict.fromkeys(families))}
    return [_shortened(text.translate(escapes)) for text in texts], style
