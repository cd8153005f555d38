"""Finds the paths and the links in a page that lead nowhere."""

import os
import re
from pathlib import Path

from pages import prose_of

CODE_SPAN = re.compile(r"`([^`]+)`")
LINK = re.compile(r"\]\(([^)\s]+)\)")
HEADING = re.compile(r"^#+ +(.*)$", re.MULTILINE)
RELATIVE_PATH = re.compile(r"[\w.-]+(/[\w.-]+)*/?")
SOURCE_NAME = re.compile(r"[\w-]+\.(h|cpp|inc|in|py|cmake|txt|md|glsl|vert|frag|comp)")

# What the docs name that is not in the source tree: a build, a run or an installation makes it.
OUTPUTS = re.compile(r"(\./)?build(-\w+)?/.*|share/vulkan/.*|summary\.md")


class Tree:
    """The files and folders of the source tree. A folder's path ends in a slash."""

    def __init__(self, root: Path) -> None:
        self.paths: set[str] = set()
        for folder, subfolders, files in os.walk(root):
            subfolders[:] = [name for name in subfolders if name != ".git"
                             and not Path(folder, name, "CMakeCache.txt").exists()]
            for name in [*files, *(name + "/" for name in subfolders)]:
                self.paths.add(os.path.join(folder, name).removeprefix(f"{root}/"))

    def has(self, name: str) -> bool:
        """It is a path from the root or from a top-level folder, or the end of just one path."""
        name = name.removeprefix("./")
        matches = [path.removesuffix(ending) for path in self.paths for ending in (name, name + "/")
                   if ("/" + path).endswith("/" + ending)]
        return len(matches) == 1 or any(start.count("/") <= 1 for start in matches)


def is_project_path(span: str) -> bool:
    looks_like_path = RELATIVE_PATH.fullmatch(span) and ("/" in span or SOURCE_NAME.fullmatch(span))
    return bool(looks_like_path) and not OUTPUTS.fullmatch(span)


def stale_paths(page: Path, tree: Tree) -> list[str]:
    return [span for span in CODE_SPAN.findall(prose_of(page))
            if is_project_path(span) and not tree.has(span)]


def anchors_of(page: Path) -> set[str]:
    """As GitHub makes them from the headings. One that repeats gets a number."""
    anchors: set[str] = set()
    for heading in HEADING.findall(prose_of(page)):
        anchor = plain = re.sub(r"[^\w -]", "", LINK.sub("", heading).lower()).replace(" ", "-")
        repeats = 0
        while anchor in anchors:
            repeats += 1
            anchor = f"{plain}-{repeats}"
        anchors.add(anchor)
    return anchors


def resolves(page: Path, link: str) -> bool:
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or target.suffix != ".md"
                                or anchor in anchors_of(target))


def broken_links(page: Path) -> list[str]:
    """Links to other sites are not followed."""
    links = LINK.findall(CODE_SPAN.sub("code", prose_of(page)))
    return [link for link in links if ":" not in link and not resolves(page, link)]
