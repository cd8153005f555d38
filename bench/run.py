#!/usr/bin/env python3
"""Times Scoria beside other CPU drivers in one run, and checks that their pictures agree.

Build first, with `./dev build vulkan_scoria scoria_bench`. The first run downloads the rivals.
A ratio is the faster rival's time over Scoria's. The exit status is 1 if a program failed or a
picture of Scoria's agrees with no rival's. Scoria is timed with AVX2 unless --isa says otherwise.

  bench/run.py                                  our own scenes, and the costs of starting
  bench/run.py --parts programs --avx512        real programs, cold and warm; it needs root
  bench/run.py post vtk-volume ffmpeg           a scene, a workload, and all of one program's

bench/run_program.py runs or profiles one workload on one driver. docs/benchmarks.md has the method.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Callable, Optional, TypeVar

import drivers
from core_table import print_cores, scene_recorder, workload_recorder
from drivers import Bench, Driver, Failure, Measurement
from programs.tables import ProgramTables
from programs.workloads import WORKLOADS, Workload
from ray_table import print_rays
from report import MAX_PERCENT_DIFFERING, cell, print_row

T = TypeVar("T")
Row = list[Optional[Measurement]]

PARTS = ["programs", "scenes", "costs", "rays", "threads", "cores", "tenfold", "vkmark",
         "glmark2"]
COSTS = ["startup", "compile", "zeroed", "zeroed-in-loop", "idle"]
# This scene repeats another, to price a query, so it stays out of the means.
QUERY_SCENE = "meshlets-query"
# The rivals are so slow at `matrix` that it would flatter the mean.
OUTSIDE_THE_MEAN = [QUERY_SCENE, "matrix"]
NOT_AT_1080P = ["small-frame", "matrix"]
THREAD_ROUNDS = 5


def workloads_named(name: str) -> list[Workload]:
    """A workload's name gives that one, and a program's name all of its workloads."""
    return [each for each in WORKLOADS if name in [each.name, each.program]]


class Comparison:
    """Each public method prints the table of one part. In a row, Scoria comes first."""

    def __init__(self, arguments: argparse.Namespace, pictures: Path) -> None:
        self.scoria = drivers.scoria(arguments)
        self.wider: Optional[Driver] = None
        if arguments.avx512 and drivers.host_has("avx512f"):
            self.wider = replace(self.scoria.having(SCORIA_ISA="avx512"), name="AVX-512")
        self.rivals = [Driver(Path(name).stem, name) for name in arguments.rivals if name != "none"]
        self.drivers = [self.scoria, *self.rivals]
        self.seconds: float = arguments.seconds
        self.thread_counts: list[int] = arguments.threads
        self.by_cpu_time: bool = arguments.cpu_time
        self.bench = Bench(arguments.build / "scoria_bench",
                           ["--frames", str(arguments.frames)] if arguments.frames
                           else ["--seconds", str(arguments.seconds)])
        self.chosen_scenes: list[str] = arguments.scenes
        self.workloads: list[Workload] = arguments.workloads or WORKLOADS
        self.pictures = pictures
        self.remarks: list[str] = []
        self.problems: list[str] = []

    @property
    def scene_names(self) -> list[str]:
        return self.chosen_scenes or [name for name in self.bench.scenes() if name not in COSTS]

    def programs(self) -> None:
        tables = ProgramTables(self.scoria, self.wider, bool(self.rivals), self.by_cpu_time,
                               self.pictures, self.problems)
        tables.print("graphics", [each for each in self.workloads if not each.is_compute])
        tables.print("compute", [each for each in self.workloads if each.is_compute])

    def scenes(self) -> None:
        self._heading("ms a frame", "peak MB", "rival's MB", "% differ",
                      *([self.wider.name] if self.wider else []))
        rows: dict[str, Row] = {}
        wider_rows: dict[str, Row] = {}
        for scene in self.scene_names:
            rows[scene] = row = self._draw(scene)
            ours = row[0]
            rival = next(filter(None, row[1:]), None)
            cells = [cell(ours.peak_mb if ours else None), cell(rival.peak_mb if rival else None),
                     cell(ours.percent_differing if ours and rival else None)]
            if self.wider:
                wider_rows[scene] = [self._measure(self.wider, scene), *row[1:]]
                cells.append(cell(self._ratio(wider_rows[scene]), "x"))
            self._print(scene, row, *cells)
        counted = rows.get(QUERY_SCENE, [None])[0]
        plain = rows.get("meshlets", [None])[0]
        for label, table in [("", rows), ("AVX-512: ", wider_rows)]:
            self._summarise({scene: row for scene, row in table.items()
                             if scene not in OUTSIDE_THE_MEAN}, label)
        if counted and plain:
            print(f"an active query costs {self._ms(counted) / self._ms(plain) - 1:+.1%}")
        post = rows.get("post", [None])[0]
        if post and (limit := drivers.sampling_limit(self.bench.path.parent)):
            print(f"post takes {post.wall_ms / limit[0]:.2f} times as long as hand-written AVX2 "
                  f"on two threads ({limit[1]}: {limit[0]:.2f} ms)")

    def costs(self) -> None:
        self._heading("ms")
        self._print("startup", [self._median(driver, "startup") for driver in self.drivers])
        self._print("compile, cold", [self._median(driver, "compile") for driver in self.drivers])
        with tempfile.TemporaryDirectory() as cache:
            cached = [driver.caching_in(cache) for driver in self.drivers]
            for driver in cached:
                self._measure(driver, "compile")
            self._print("compile, warm", [self._median(driver, "compile") for driver in cached])
        # SwiftShader aborts on this one, and lavapipe takes over a minute.
        self._print("zeroed", [self._median(self.scoria, "zeroed"), *(None for _ in self.rivals)])
        self._print("zeroed-in-loop",
                    [self._median(driver, "zeroed-in-loop") for driver in self.drivers])
        idle = [self._measure(driver, "idle") for driver in self.drivers]
        print_row("CPU, idle 1 s", [cell(each.cpu_ms if each else None) for each in idle])

    def rays(self) -> None:
        # SwiftShader traces no rays.
        rival = next((each for each in self.rivals if each.name != "swiftshader"), None)
        self._attempt(self.scoria, "rays", lambda: print_rays(
            self.scoria, rival, self.bench, self.by_cpu_time, self.pictures / "Embree"))

    def threads(self) -> None:
        """Medians over a few rounds, since a shared host's speed drifts."""
        print_row("\nthreads".ljust(17), [*map(str, self.thread_counts), "speed-up"])
        for scene in self.scene_names:
            rounds = [[self._ms_on(count, scene) for count in self.thread_counts]
                      for _ in range(THREAD_ROUNDS)]
            if all(map(all, rounds)):
                print_row(scene, [*(cell(statistics.median(times)) for times in zip(*rounds)),
                                  cell(statistics.median(row[0] / row[-1] for row in rounds), "x")])

    def cores(self) -> None:
        recorders = {each.name: workload_recorder(each) for each in self.workloads}
        if self.chosen_scenes and self.workloads is WORKLOADS:
            recorders = {}
        if self.chosen_scenes or self.workloads is WORKLOADS:
            recorders |= {scene: scene_recorder(self.bench, scene) for scene in self.scene_names
                          if self.chosen_scenes or scene not in NOT_AT_1080P}
        self._attempt(self.scoria, "cores",
                      lambda: print_cores(self.scoria, recorders, self.pictures / "cores"))

    # An older name of the part.
    serial = cores

    def tenfold(self) -> None:
        print_row("\nscale".ljust(17), ["1, ms", "10, ms", "growth", "1, peak MB", "10, peak MB"])
        for scene in ["triangles", "draws"]:
            one, ten = (self._measure(self.scoria, scene, "--scale", each) for each in ["1", "10"])
            if one and ten:
                print_row(scene, [cell(self._ms(one)), cell(self._ms(ten)),
                                  cell(self._ms(ten) / self._ms(one), "x"), cell(one.peak_mb),
                                  cell(ten.peak_mb)])

    def vkmark(self) -> None:
        self._client("vkmark", drivers.vkmark, self.drivers)

    def glmark2(self) -> None:
        # SwiftShader lacks extensions that Zink requires.
        self._client("glmark2", drivers.glmark2,
                     [driver for driver in self.drivers if driver.name != "swiftshader"])

    def _client(self, name: str, run: Callable[[Driver, float], dict[str, Measurement]],
                able: list[Driver]) -> None:
        def times(driver: Driver) -> dict[str, Measurement]:
            return self._attempt(driver, name, lambda: run(driver, self.seconds)) or {}

        results = [times(driver) if driver in able else {} for driver in self.drivers]
        self._heading(f"{name}, ms a frame", width=46)
        scenes = dict.fromkeys(scene for result in results for scene in result)
        rows = {scene: [result.get(scene) for result in results] for scene in scenes}
        for scene, row in rows.items():
            self._print(scene, row, width=46)
        self._summarise(rows)

    def _attempt(self, driver: Driver, what: str, action: Callable[[], T]) -> Optional[T]:
        try:
            return action()
        except Failure as failure:
            self.problems.append(f"{what} failed on {driver.name}: {failure}")
            return None

    def _measure(self, driver: Driver, scene: str, *options: str) -> Optional[Measurement]:
        return self._attempt(driver, scene, lambda: self.bench.measure(driver, scene, *options))

    def _ms_on(self, threads: int, scene: str) -> float:
        """A frame's time, or 0 on a failure.

        The cores of a virtual machine differ in speed, by the load on their sibling threads. So
        each group of cores that the largest count spans has its turn, and their rates are averaged.
        """
        cores = sorted(os.sched_getaffinity(0))[:max(self.thread_counts)]
        groups = [cores[first:first + threads] for first in range(0, len(cores), threads)]
        driver = self.scoria.having(SCORIA_THREADS=str(threads))
        runs = [self._measure(driver.on_cores(group), scene)
                for group in groups if len(group) == min(threads, len(cores))]
        return statistics.harmonic_mean([run.wall_ms if run else 0 for run in runs])

    def _median(self, driver: Driver, scene: str) -> Optional[Measurement]:
        runs = sorted(filter(None, (self._measure(driver, scene) for _ in range(3))), key=self._ms)
        return runs[len(runs) // 2] if runs else None

    def _draw(self, scene: str) -> Row:
        """Measures every driver. The first rival that can draw the scene is the reference."""
        reference: list[str] = []
        row = []
        for driver in [*self.rivals, self.scoria]:
            folder = self.pictures / driver.name
            folder.mkdir(parents=True, exist_ok=True)
            row.append(self._measure(driver, scene, "--png", str(folder), *reference))
            if row[-1] and not reference:
                reference = ["--reference", str(folder)]
        ours = row.pop()
        if ours and ours.percent_differing > MAX_PERCENT_DIFFERING:
            able = [rival for rival, drawn in zip(self.rivals, row) if drawn]
            self._seek_second_opinion(scene, ours.percent_differing, able)
        return [ours, *row]

    def _seek_second_opinion(self, scene: str, percent: float, rivals: list[Driver]) -> None:
        """Vulkan leaves some filtering to the driver, so the first rival may be the odd one out."""
        verdict = f"{scene}: {percent}% of Scoria's pixels differ from {rivals[0].name}'s"
        for rival in rivals[1:]:
            ours = self._measure(self.scoria, scene, "--reference", str(self.pictures / rival.name))
            if ours and ours.percent_differing <= MAX_PERCENT_DIFFERING:
                self.remarks.append(f"{verdict}, but {ours.percent_differing}% from {rival.name}'s")
                return
        self.problems.append(verdict)

    def _ms(self, measurement: Measurement) -> float:
        # vkmark and glmark2 report no CPU time.
        return (measurement.cpu_ms if self.by_cpu_time else 0) or measurement.wall_ms

    def _ratio(self, row: Row) -> Optional[float]:
        rivals = [self._ms(each) for each in row[1:] if each]
        return min(rivals) / self._ms(row[0]) if rivals and row[0] else None

    def _heading(self, title: str, *extra: str, width: int = 16) -> None:
        print()
        print_row(title, [*(driver.name for driver in self.drivers), "ratio", *extra], width)

    def _print(self, name: str, row: Row, *extra: str, width: int = 16) -> None:
        times = [cell(self._ms(each) if each else None) for each in row]
        print_row(name, [*times, cell(self._ratio(row), "x"), *extra], width)

    def _summarise(self, rows: dict[str, Row], label: str = "") -> None:
        ratios = {scene: ratio for scene, row in rows.items() if (ratio := self._ratio(row))}
        if ratios:
            worst = min(ratios, key=lambda scene: ratios[scene])
            print(f"{label}geometric mean {statistics.geometric_mean(ratios.values()):.2f}x over "
                  f"{len(ratios)} of {len(rows)} scenes; "
                  f"the worst is {worst}, {ratios[worst]:.2f}x")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME",
        help="scenes from `scoria_bench --list`, programs, or workloads: "
             + ", ".join(each.name for each in WORKLOADS))
    add("--parts", nargs="+", choices=[*PARTS, "serial", "all"],
        help="the tables to print (default: those of the names, or else scenes and costs)")
    add("--rivals", nargs="+", default=["lavapipe", "swiftshader"], metavar="DRIVER",
        help="lavapipe, swiftshader, the path of a manifest, or none (default: the first two); "
             "the programs' rival is Mesa, unless this is none")
    drivers.add_scoria_options(parser)
    add("--avx512", action="store_true", help="add AVX-512's ratios, if the CPU has it")
    add("--threads", nargs="+", type=int, default=[1, 2], metavar="N",
        help="thread counts for the part `threads` (default: 1 2)")
    add("--seconds", type=float, default=1.0, help="how long to time each scene (default: 1)")
    add("--frames", type=int, help="time this many frames of each scene instead")
    add("--cpu-time", action="store_true", help="compare CPU time, for a busy machine")
    add("--pictures", type=Path, metavar="DIR", help="keep every driver's pictures here")
    arguments = parser.parse_args()
    arguments.workloads = [each for name in arguments.names for each in workloads_named(name)]
    arguments.scenes = [name for name in arguments.names if not workloads_named(name)]
    if not arguments.parts:
        named = {"programs": arguments.workloads, "scenes": arguments.scenes}
        arguments.parts = [part for part in named if named[part]] or ["scenes", "costs"]
    for name in ["scoria_icd.json", *([] if arguments.parts == ["programs"] else ["scoria_bench"])]:
        if not (arguments.build / name).exists():
            parser.error(f"{arguments.build / name} is missing: "
                         "run ./dev build vulkan_scoria scoria_bench")
    return arguments


def main() -> int:
    arguments = parse_arguments()
    if arguments.parts != ["programs"] and subprocess.run([drivers.PEERS, "setup"]).returncode != 0:
        return 1
    with tempfile.TemporaryDirectory() as scratch:
        comparison = Comparison(arguments, arguments.pictures or Path(scratch))
        for part in PARTS if "all" in arguments.parts else arguments.parts:
            getattr(comparison, part)()
    for line in [*comparison.remarks, *comparison.problems]:
        print(line, file=sys.stderr)
    return 1 if comparison.problems else 0


if __name__ == "__main__":
    sys.exit(main())
