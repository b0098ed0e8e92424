"""The fonts of the PDF: those that the libraries bundle, and any that the machine has."""

import atexit
import contextlib
import functools
import shutil
import tempfile
import unicodedata
from pathlib import Path

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

# The folder's other fonts include one that draws a placeholder for every character.
BUNDLED = [
    Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{style}.ttf")
    for style in ("", "-Bold")
]


@functools.cache
def folder() -> Path:
    """With just the bundled fonts. Typst searches folders, and ignores the path of a file."""
    made = Path(tempfile.mkdtemp(prefix="basket-fonts-"))
    atexit.register(shutil.rmtree, made, ignore_errors=True)
    for path in BUNDLED:
        shutil.copyfile(path, made / path.name)
    return made


@functools.cache
def fonts() -> typst.Fonts:
    return typst.Fonts(font_paths=[folder()])


def code_point(character: str) -> str:
    return f"U+{ord(character):04X}"


def missing_characters(text: str) -> list[str]:
    """The visible characters of `text` that no font has."""
    missing = {c for c in set(text) if not c.isascii() and unicodedata.category(c) != "Cf"}
    installed = (font.path for font in fonts().fonts() if font.path)
    for path in dict.fromkeys([str(BUNDLED[0]), *installed]):
        if not missing:
            break
        with contextlib.suppress(OSError, RuntimeError):
            font = FT2Font(path)
            missing = {c for c in missing if not font.get_char_index(ord(c))}
    return sorted(missing)
