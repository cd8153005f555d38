"""Times the workloads on Scoria and on Mesa, cold and warm, and prints the tables."""

import shutil
import statistics
from dataclasses import dataclass
from pathlib import Path
from typing import Optional, Sequence

from drivers import Driver, Failure, Measurement
from report import MAX_PERCENT_DIFFERING, cell, print_row

from . import runner
from .workloads import Workload

NAME_WIDTH = 18


@dataclass(frozen=True)
class Timing:
    """A whole run with empty caches, and a step of the run after it."""

    cold: Measurement
    warm: Measurement


class ProgramTables:
    def __init__(self, scoria: Driver, wider: Optional[Driver], with_rival: bool,
                 by_cpu_time: bool, folder: Path, problems: list[str]) -> None:
        """`wider` is Scoria with wider vectors, whose warm ratio gets a column of its own."""
        self.scoria = scoria
        self.wider = wider
        self.with_rival = with_rival
        self.by_cpu_time = by_cpu_time
        self.folder = folder
        self.problems = problems
        self.notes: list[str] = []

    def print(self, title: str, workloads: Sequence[Workload]) -> None:
        if not workloads:
            return
        print()
        print_row(title, ["warm, ms", "Mesa's", "ratio", "cold, s", "Mesa's", "ratio", "peak MB",
                          "Mesa's", "% differ", *([self.wider.name] if self.wider else [])],
                  NAME_WIDTH, 10)
        ratios: dict[str, dict[str, float]] = {}
        for workload in workloads:
            for column, ratio in self._print_workload(workload).items():
                ratios.setdefault(column, {})[workload.name] = ratio
        for column, by_name in ratios.items():
            worst = min(by_name, key=lambda name: by_name[name])
            print(f"{column}: geometric mean {statistics.geometric_mean(by_name.values()):.2f}x "
                  f"over {len(by_name)} of {len(workloads)}; "
                  f"the worst is {worst}, {by_name[worst]:.2f}x")
        for note in self.notes:
            print(note)
        self.notes.clear()

    def _print_workload(self, workload: Workload) -> dict[str, float]:
        """Gives the ratios that could be measured."""
        rival = self._time(workload, runner.MESA) if self.with_rival else None
        ours = self._time(workload, self.scoria)
        wider = self._time(workload, self.wider) if self.wider else None
        pair = [ours, rival]
        ratios = {}
        if ours and rival:
            ratios = {"warm": self._ms(rival.warm) / self._ms(ours.warm),
                      "cold": self._ms(rival.cold) / self._ms(ours.cold)}
        cells = [*(cell(self._ms(each.warm) if each else None) for each in pair),
                 cell(ratios.get("warm"), "x"),
                 *(cell(self._ms(each.cold) / 1000 if each else None) for each in pair),
                 cell(ratios.get("cold"), "x"),
                 *(f"{max(each.cold.peak_mb, each.warm.peak_mb):.0f}" if each else "-"
                   for each in pair),
                 cell(self._compare(workload) if ours and rival else None)]
        if self.wider:
            column = f"warm, {self.wider.name}"
            if wider and rival:
                ratios[column] = self._ms(rival.warm) / self._ms(wider.warm)
            cells.append(cell(ratios.get(column), "x"))
        print_row(workload.name, cells, NAME_WIDTH, 10)
        if ours and workload.native and self.with_rival:
            self._note_native(workload.name, ours.warm, workload.native)
        return ratios

    def _note_native(self, name: str, ours: Measurement, native: Workload) -> None:
        try:
            step = runner.run(native, runner.MESA, self._folder(native, runner.MESA)).step
        except Failure as failure:
            self.problems.append(f"{native.name} failed: {failure}")
            return
        self.notes.append(f"{name}: the program's own CPU back end takes {self._ms(step):.1f} ms, "
                          f"so Scoria is {self._ms(step) / self._ms(ours):.2f}x of it")

    def _time(self, workload: Workload, driver: Driver) -> Optional[Timing]:
        folder = self._folder(workload, driver)
        shutil.rmtree(folder, ignore_errors=True)
        try:
            cold = runner.run(workload, driver, folder)
            warm = runner.run(workload, driver, folder)
            runner.write_result(workload, driver, folder)
            return Timing(cold.whole, warm.step)
        except Failure as failure:
            self.problems.append(f"{workload.name} failed on {driver.name}: {failure}")
            return None

    def _compare(self, workload: Workload) -> Optional[float]:
        try:
            percent = runner.percent_differing(
                self._folder(workload, self.scoria) / workload.result,
                self._folder(workload, runner.MESA) / workload.result)
        except Failure as failure:
            self.problems.append(f"{workload.name}: {failure}")
            return None
        if percent > MAX_PERCENT_DIFFERING:
            self.problems.append(f"{workload.name}: {percent:.2f}% of the result is unlike Mesa's")
        return percent

    def _folder(self, workload: Workload, driver: Driver) -> Path:
        return self.folder / driver.name / workload.name

    def _ms(self, measurement: Measurement) -> float:
        return (measurement.cpu_ms if self.by_cpu_time else 0) or measurement.wall_ms
