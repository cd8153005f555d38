"""The docs describe today's tree and today's compiler."""

import os
import tempfile
import unittest
from pathlib import Path

from listings import LISTING, refreshed
from pages import ROOT, all_pages
from references import Tree, broken_links, stale_paths


class DocsTest(unittest.TestCase):
    maxDiff = None

    # C++ leaves open which operand of `a * b + c * d` is emitted first, and GCC differs.
    @unittest.skipUnless(os.environ["COMPILER_ID"] == "Clang", "the listings are a Clang build's")
    def test_listings_are_what_the_compiler_prints(self) -> None:
        texts = {page: page.read_text(encoding="utf-8") for page in all_pages()}
        self.assertTrue(any(LISTING.search(text) for text in texts.values()))
        for page, text in texts.items():
            with self.subTest(page=page.name):
                self.assertEqual(text, refreshed(text),
                                 "run `cmake --build build --target refresh_listings`, and reread "
                                 "the text around what changed")

    def test_paths_exist(self) -> None:
        tree = Tree(ROOT)
        self.assertEqual([f"{page.relative_to(ROOT)}: {path}" for page in all_pages()
                          for path in stale_paths(page, tree)], [])

    def test_links_resolve(self) -> None:
        self.assertEqual([f"{page.relative_to(ROOT)}: {link}" for page in all_pages()
                          for link in broken_links(page)], [])


class CheckerTest(unittest.TestCase):
    """The checks find what is stale, in a small tree that is made for them."""

    def setUp(self) -> None:
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def write(self, name: str, text: str = "") -> Path:
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    def test_a_path_must_exist_and_be_unambiguous(self) -> None:
        for name in ("jit/abi.h", "jit/ir/one.h", "jit/ir/twice.h", "jit/passes/twice.h"):
            self.write(name)
        good = ["jit/abi.h", "abi.h", "ir/twice.h", "one.h", "ir/", "jit/ir", "build/made.so",
                "/usr/lib", "a / b", "vm.max_map_count"]
        stale = ["twice.h", "gone.cpp", "jit/gone/", "r/one.h", "abi.h/"]
        page = self.write("page.md", ", ".join(f"`{name}`" for name in good + stale))
        self.assertEqual(stale_paths(page, Tree(self.root)), stale)

    def test_a_link_needs_its_file_and_its_heading(self) -> None:
        self.write("other.md", "# The `IR`, in short\n## Same\n## Same\n```sh\n# comment\n```\n")
        good = ["../other.md", "../other.md#the-ir-in-short", "../other.md#same-1", "#top",
                "https://example.org/gone"]
        broken = ["other.md", "../other.md#comment", "../other.md#same-2", "#bottom"]
        page = self.write("docs/page.md",
                          "# Top\n" + " ".join(f"[`a`]({link})" for link in good + broken))
        self.assertEqual(broken_links(page), broken)

    def test_a_stale_listing_is_replaced_and_an_empty_one_refused(self) -> None:
        page = ("```glsl\n// empty.comp\n#version 450\nvoid main() {}\n```\n"
                "```console\n$ scoria-compile empty.spv\nstale\n```\n")
        self.assertIn("empty.spv\ncompute shader", refreshed(page))
        self.assertNotIn("stale", refreshed(page))
        with self.assertRaisesRegex(RuntimeError, "printed nothing"):
            refreshed(page.replace("empty.spv", "empty.spv | sed -n /Sqrt/p"))
