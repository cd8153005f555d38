"""Nothing that a release offered is lost. Each record in releases/ was written by offer.py."""

import os
import unittest
from pathlib import Path

from offer import Item, offer

HERE = Path(__file__).resolve().parent


def losses(record: str, offered: list[Item]) -> list[str]:
    by_name = {item.name: item for item in offered}
    found = []
    for promised in map(Item.parse, record.splitlines()):
        now = by_name.get(promised.name)
        if not (now and now.keeps(promised)):
            found.append(f"{promised.line()}, but now {now.numbers if now else 'gone'}")
    return found


class ReleaseTest(unittest.TestCase):
    def test_this_build_offers_all_that_each_release_did(self) -> None:
        offered = offer(Path(os.environ["VK_XML"]), HERE.parents[1],
                        Path(os.environ["SCORIA_BUILD"]))
        records = sorted(HERE.glob("releases/*.tsv"))
        self.assertTrue(records)
        for record in records:
            self.assertEqual(losses(record.read_text(), offered), [], record.name)

    def test_each_kind_of_loss_is_noticed(self) -> None:
        for rule, promised, better, worse in [("at least", (4, 4), (4, 8), (8, 2)),
                                              ("at most", (16,), (4,), (64,)),
                                              ("has bits", (5,), (7,), (6,)),
                                              ("covers", (1.0, 8.0), (0.5, 9.0), (2.0, 9.0)),
                                              ("equals", (3,), (3,), (4,))]:
            record = Item("limit", rule, promised).line()
            self.assertFalse(losses(record, [Item("limit", rule, better)]), rule)
            self.assertTrue(losses(record, [Item("limit", rule, worse)]), rule)
        self.assertTrue(losses("flag --old", [Item("flag --new")]))
