"""The fonts that are embedded. They come from packages, as a server may have none."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path


def _in_package(package: str, *parts: str) -> Path:
    """Without importing it: matplotlib_fontja would change matplotlib's defaults."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:  # not a message
        raise ModuleNotFoundError(f"No module named {package!r}", name=package)
    return Path(spec.origin).parent.joinpath(*parts)


@cache
def font_files() -> dict[str, Path]:
    """Each font's file, by the name that the style sheets use."""
    bundled = _in_package("matplotlib", "mpl-data", "fonts", "ttf")
    return {
        "serif": bundled / "STIXGeneral.ttf",
        "serif-bold": bundled / "STIXGeneralBol.ttf",
        "japanese": _in_package("matplotlib_fontja", "fonts", "ipaexg.ttf"),
        "fallback": bundled / "DejaVuSans.ttf",
    }


@cache
def _covered() -> frozenset[int]:
    from fontTools.ttLib import TTFont

    found: set[int] = set()
    for name in ("serif", "japanese", "fallback"):
        with TTFont(font_files()[name], lazy=True) as font:
            found.update(font.getBestCmap())
    # A font's own signs in the private-use area are not the user's, such as a company's 外字.
    return frozenset(found.difference(range(0xE000, 0xF900)))


def not_covered(text: str) -> str:
    """The characters that would depend on whatever fonts the machine has."""
    wanted = sorted(char for char in set(text) if not char.isascii())
    return "".join(char for char in wanted if ord(char) not in _covered())
