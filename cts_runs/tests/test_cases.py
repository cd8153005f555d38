"""Case lists, draws and the shader cache."""

import lzma
import struct
import tempfile
import unittest
from collections import Counter
from pathlib import Path

from runner import RunError
from runner.cases import draw, group_of, read_case_list
from runner.shader_cache import ShaderCache


class FolderTest(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))


class CaseListTest(FolderTest):
    def test_bom_crlf_comments_and_columns_are_ignored(self) -> None:
        text = b"\xef\xbb\xbfdEQP-VK.a.b\tPass\r\n\r\n  # note\r\n dEQP-VK.a.c # why"
        for name, data in (("list.txt", text), ("list.xz", lzma.compress(text)),
                           ("utf16.txt", text.decode("utf-8-sig").encode("utf-16")),
                           ("list.csv", b'"dEQP-VK.a.b","caf\xe9"\ndEQP-VK.a.c;Pass\n')):
            (self.folder / name).write_bytes(data)
            self.assertEqual(read_case_list(self.folder / name), ["dEQP-VK.a.b", "dEQP-VK.a.c"])

    def test_a_bad_line_is_named(self) -> None:
        (self.folder / "list").write_text("dEQP-VK.a.b\n<html>\n")
        with self.assertRaisesRegex(RunError, "list:2: '<html>'"):
            read_case_list(self.folder / "list")

    def test_a_damaged_archive_is_an_error(self) -> None:
        (self.folder / "list.xz").write_bytes(lzma.compress(b"dEQP-VK.a.b\n")[:30])
        with self.assertRaisesRegex(RunError, "cannot read"):
            read_case_list(self.folder / "list.xz")


class DrawTest(unittest.TestCase):
    CASES = [f"dEQP-VK.{group}.case{index}"
             for group, size in (("huge", 1000), ("large", 100), ("tiny", 2))
             for index in range(size)]

    def test_groups_get_equal_shares_as_far_as_they_can(self) -> None:
        drawn = set(draw(self.CASES, 42, seed=1, levels=2))
        self.assertEqual(Counter(map(group_of, drawn)), {"huge": 20, "large": 20, "tiny": 2})

    def test_only_the_seed_decides(self) -> None:
        first = draw(self.CASES, 9, seed=1, levels=2)
        self.assertEqual(first, draw(reversed(self.CASES), 9, seed=1, levels=2))
        self.assertNotEqual(first, draw(self.CASES, 9, seed=2, levels=2))

    def test_subgroups_get_equal_shares_only_down_to_the_levels(self) -> None:
        cases = [case.replace("dEQP-VK.", "dEQP-VK.api.") for case in self.CASES]
        shares = [Counter(group_of(case, 2) for case in draw(cases, 102, seed=1, levels=levels))
                  for levels in (1, 2)]
        self.assertGreater(shares[0]["api.huge"], 80)
        self.assertEqual(shares[1], {"api.huge": 50, "api.large": 50, "api.tiny": 2})

    def test_no_levels_give_every_case_the_same_chance(self) -> None:
        shares = Counter(group_of(case, 1) for case in draw(self.CASES, 102, seed=1, levels=0))
        self.assertGreater(shares["huge"], 80)


class ShaderCacheTest(FolderTest):
    def test_only_new_whole_entries_are_shared(self) -> None:
        old, new = struct.pack("=I4s", 8, b"old."), struct.pack("=I4s", 8, b"new.")
        shared = self.folder / "shared"
        shared.write_bytes(old)
        cache = ShaderCache(shared, self.folder / "private")
        with open(cache.path, "ab") as file:
            file.write(new + new[:6])
        cache.publish()
        self.assertEqual(shared.read_bytes(), old + new)
