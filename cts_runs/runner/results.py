"""What became of each case, and the output folder that remembers it."""

import json
import threading
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

from . import RunError
from .cases import read_lines

# The CTS counts its warnings and waivers as passes.
PASSING = frozenset({"Pass", "QualityWarning", "CompatibilityWarning", "Waiver"})
OUTCOMES = ("Pass", "NotSupported", "Fail", "Crash", "Timeout", "Missing")


@dataclass(frozen=True)
class Result:
    case: str
    status: str
    seconds: float = 0.0
    message: str = ""

    @property
    def outcome(self) -> str:
        """The status, as one of OUTCOMES."""
        if self.status in PASSING:
            return "Pass"
        return self.status if self.status in OUTCOMES else "Fail"

    @property
    def failed(self) -> bool:
        return self.outcome not in ("Pass", "NotSupported")


class KnownFailures:
    """Lines of a case name or a * pattern, then the cause. A crash or a hang is never excused."""

    def __init__(self, path: Path) -> None:
        self.patterns = []
        for number, line in read_lines(path):
            pattern, *cause = line.split(maxsplit=1)
            if not cause:
                raise RunError(f"{path}:{number}: a known failure needs its cause")
            self.patterns.append(pattern)

    def lists(self, case: str) -> bool:
        return any(fnmatchcase(case, pattern) for pattern in self.patterns)

    def excuses(self, result: Result) -> bool:
        return result.outcome == "Fail" and self.lists(result.case)


class OutputFolder:
    """Results are appended as they come, so that a run which is killed can be resumed.

    results.tsv   case, status, seconds and message; a case's last line counts
    failures.log  what deqp-vk and the driver said during each failure
    run.json      the CTS version and the time taken
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.results: dict[str, Result] = {}
        self.cts_version = "unknown"
        self.seconds = 0.0
        self._lock = threading.Lock()

    def clear(self) -> None:
        self.path.mkdir(parents=True, exist_ok=True)
        for name in ("results.tsv", "failures.log", "run.json"):
            (self.path / name).unlink(missing_ok=True)

    def load(self) -> None:
        table, facts = self.path / "results.tsv", self.path / "run.json"
        if not table.exists():
            raise RunError(f"{self.path} holds no results")
        # The piece after the last newline is empty, or a line that a kill cut short.
        *lines, partial = table.read_text(encoding="utf-8").split("\n")
        if partial:
            table.write_text("".join(line + "\n" for line in lines), encoding="utf-8")
        for line in lines:
            case, status, seconds, message = line.split("\t")
            self.results[case] = Result(case, status, float(seconds), message)
        if facts.exists():
            saved = json.loads(facts.read_text())
            self.cts_version, self.seconds = saved["cts_version"], saved["seconds"]

    def add(self, result: Result) -> None:
        message = " ".join(result.message.split())
        with self._lock:
            self.results[result.case] = result
            self._append("results.tsv",
                         f"{result.case}\t{result.status}\t{result.seconds:.3f}\t{message}\n")

    def add_failure_details(self, result: Result, lines: list[str]) -> None:
        heading = f"== {result.case}: {result.status} ({result.message})"
        with self._lock:
            self._append("failures.log", "\n".join([heading, *lines, "", ""]))

    def save_facts(self) -> None:
        facts = {"cts_version": self.cts_version, "seconds": self.seconds}
        (self.path / "run.json").write_text(json.dumps(facts))

    def _append(self, name: str, text: str) -> None:
        with open(self.path / name, "a", encoding="utf-8") as file:
            file.write(text)
