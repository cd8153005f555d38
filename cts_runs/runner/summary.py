"""Writes a run's results as Markdown."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .cases import group_of
from .results import OUTCOMES, KnownFailures, OutputFolder, Result

MAX_CAUSES = 40
MAX_CAUSE_LENGTH = 200


def describe_counts(counts: Counter[str]) -> str:
    return ", ".join(f"{counts[outcome]} {outcome}" for outcome in OUTCOMES if counts[outcome])


def causes(results: Iterable[Result]) -> list[tuple[str, list[Result]]]:
    """Groups results whose messages differ at most in free-standing numbers, commonest first."""
    alike = defaultdict(list)
    for result in results:
        message = re.sub(r" at \w+\.[ch]pp:\d+", "", " ".join(result.message.split()))
        alike[re.sub(r"\b\d+\b", "N", message)[:MAX_CAUSE_LENGTH]].append(result)
    return sorted(alike.items(), key=lambda item: -len(item[1]))


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"

    return "\n".join([line(heading), line(["---"] * len(heading)), *map(line, rows)])


def _cause_table(results: list[Result]) -> str:
    found = causes(results)
    rows = [(len(alike), alike[0].status, cause, alike[0].case)
            for cause, alike in found[:MAX_CAUSES]]
    if rest := found[MAX_CAUSES:]:
        rows.append((sum(len(alike) for _, alike in rest), "", f"{len(rest)} other messages", ""))
    return _table(("cases", "status", "message", "example"), rows)


@dataclass
class Summary:
    cases: list[str]
    output: OutputFolder
    known: KnownFailures
    others: dict[str, OutputFolder]
    depth: int

    def results(self) -> list[Result]:
        return [self.output.results[case] for case in self.cases]

    def unexpected(self) -> list[Result]:
        return [each for each in self.results() if each.failed and not self.known.excuses(each)]

    def headline(self) -> str:
        counts = Counter(result.outcome for result in self.results())
        return (f"{len(self.cases)} cases in {self.output.seconds:.0f} s:"
                f" {describe_counts(counts)}. Unexpected failures: {len(self.unexpected())}.")

    def markdown(self, notes: list[str]) -> str:
        results = self.results()
        parts = ["# Vulkan CTS results", *notes]
        if self.output.cts_version != "unknown":
            parts.append(f"CTS version: {self.output.cts_version}.")
        parts.append(self.headline())
        parts += [f"The run on {name} took {other.seconds:.0f} s."
                  for name, other in self.others.items() if other.seconds]
        parts.append(self._group_table())
        sections = {
            "Unexpected failures": self.unexpected(),
            "Known failures": [each for each in results if self.known.excuses(each)],
            "Listed as known failures, but passing": [
                each for each in results if each.outcome == "Pass" and self.known.lists(each.case)],
            "Not supported": [each for each in results if each.outcome == "NotSupported"],
        }
        for title, members in sections.items():
            if members:
                parts += [f"## {title}", _cause_table(members)]
        return "\n\n".join(parts) + "\n"

    def _group_table(self) -> str:
        groups = defaultdict(list)
        for case in self.cases:
            groups[group_of(case, self.depth)].append(case)
        heading = ["group", "cases", *OUTCOMES, *(f"{name} Pass" for name in self.others)]
        rows = [self._group_row(name, cases) for name, cases in sorted(groups.items())]
        return _table(heading, [*rows, self._group_row("**all**", self.cases)])

    def _group_row(self, name: str, cases: list[str]) -> list[object]:
        def count(folder: OutputFolder) -> Counter[str]:
            return Counter(folder.results[case].outcome for case in cases if case in folder.results)

        counts = count(self.output)
        return [name, len(cases), *(counts[outcome] for outcome in OUTCOMES),
                *(count(other)["Pass"] for other in self.others.values())]
