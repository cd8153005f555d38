"""Reads case lists and chooses cases from them."""

import codecs
import lzma
import random
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

from . import RunError

CASE_NAME = re.compile(r"[\w-]+(\.[\w-]+)+", re.ASCII)


def read_lines(path: Path) -> Iterator[tuple[int, str]]:
    """Yields the numbered lines of a plain or .xz file, but for blank lines and # comments."""
    try:
        data = lzma.decompress(path.read_bytes()) if path.suffix == ".xz" else path.read_bytes()
    except (OSError, lzma.LZMAError) as error:
        raise RunError(f"cannot read {path}: {error}") from error
    # Case names are ASCII, so a legacy code page can spoil only the words around them.
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    lines = data.decode("utf-16" if utf16 else "utf-8-sig", errors="replace").splitlines()
    for number, line in enumerate(lines, start=1):
        text = line.strip()
        if text and not text.startswith("#"):
            yield number, text


def read_case_list(path: Path) -> list[str]:
    """Returns the first column of a list."""
    cases = []
    for number, line in read_lines(path):
        case = re.split(r"[\s,;]", line, maxsplit=1)[0].strip('"')
        if not CASE_NAME.fullmatch(case):
            raise RunError(f"{path}:{number}: '{case}' is not a case name")
        cases.append(case)
    return cases


def group_of(case: str, depth: int = 1) -> str:
    """Returns 'api' for 'dEQP-VK.api.smoke.triangle', or 'api.smoke' at depth 2."""
    groups = case.split(".")[1:-1]
    return ".".join(groups[:depth])


def draw(cases: Iterable[str], count: int, seed: int, levels: int) -> list[str]:
    """Picks cases at random, evenly over the groups of the top `levels` levels.

    A small group's surplus goes to the rest.
    """
    return sorted(_draw(sorted(cases), count, random.Random(seed), range(1, levels + 1)))


def _draw(cases: list[str], count: int, rng: random.Random, depths: range) -> list[str]:
    if count >= len(cases):
        return cases
    if not depths or count == 0:
        return rng.sample(cases, count)
    by_group = defaultdict(list)
    for case in cases:
        by_group[group_of(case, depths[0])].append(case)
    groups = list(by_group.values())
    rng.shuffle(groups)
    groups.sort(key=len)
    drawn: list[str] = []
    for done, group in enumerate(groups):
        share = (count - len(drawn)) // (len(groups) - done)
        drawn += _draw(group, share, rng, depths[1:])
    return drawn
