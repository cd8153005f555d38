"""The table of the part `cores`: the driver's own work, replayed on 16 and 64 cores."""

import statistics
from collections import Counter
from pathlib import Path
from typing import Callable, NamedTuple

import replay
from drivers import Bench, Driver, Failure
from programs import runner
from programs.workloads import Workload
from report import cell, print_row

MANY = [16, 64]
FRAMES = 4


class Recorded(NamedTuple):
    """The loops of some frames or steps, how many of those, and the real time of one."""

    loops: list[replay.Loop]
    steps: float
    wall_ms: float


# Runs something on a driver, whose settings name a job file.
Recorder = Callable[[Driver, Path], Recorded]


def _read(file: Path) -> replay.Recording:
    with file.open() as lines:
        return replay.read(lines)


def scene_recorder(bench: Bench, scene: str) -> Recorder:
    def record(driver: Driver, file: Path) -> Recorded:
        cached = driver.having(SCORIA_TIER="2").caching_in(str(file.parent))
        measured = Bench(bench.path, ["--frames", str(FRAMES)]).measure(cached, scene)
        if not measured:
            raise Failure("the scene is not supported")
        # A frame is one submission, and one more follows those that are timed.
        recording = _read(file)
        first, last = recording.submissions[-FRAMES - 1], recording.submissions[-1]
        return Recorded(recording.between(first, last), FRAMES, (last - first) / FRAMES / 1e6)

    return record


def workload_recorder(workload: Workload) -> Recorder:
    def record(driver: Driver, file: Path) -> Recorded:
        if not (file.parent / "log.txt").exists():
            runner.run(workload, driver.having(SCORIA_THREADS="auto", SCORIA_JOB_FILE="off"),
                       file.parent)
        run = runner.run(workload, driver, file.parent, min(workload.timed_steps, FRAMES))
        start = 1e6 * run.warm_at_ms
        loops = _read(file).between(start, start + 1e6 * run.step.frames * run.step.wall_ms)
        return Recorded(loops, run.step.frames, run.step.wall_ms)

    return record


def _simulate(scoria: Driver, record: Recorder, folder: Path,
              cores: int) -> tuple[Counter[str], Recorded]:
    folder.mkdir(parents=True, exist_ok=True)
    file = folder.resolve() / "jobs.txt"
    file.unlink(missing_ok=True)
    recorded = record(scoria.having(SCORIA_THREADS=str(cores), SCORIA_JOB_FILE=str(file)), file)
    if not recorded.loops:
        raise Failure("no job was recorded")
    return replay.replay(recorded.loops, cores), recorded


def print_cores(scoria: Driver, recorders: dict[str, Recorder], folder: Path) -> None:
    """For one and two cores it sets the replay beside the real time, the program's included."""
    print()
    print_row("cores", ["1, ms", "of real", "2, of real", *map(str, MANY), "lost most to"], 18)
    speed_ups = []
    for name, record in recorders.items():
        ms, of_real = {}, []
        for cores in [1, 2, *MANY]:
            spent, recorded = _simulate(scoria, record, folder / name, cores)
            ms[cores] = sum(spent.values()) / recorded.steps / 1e6
            of_real.append(ms[cores] / recorded.wall_ms)
        speed_ups.append([ms[1] / ms[cores] for cores in MANY])
        del spent["shared evenly"]
        print_row(name, [cell(ms[1]), cell(of_real[0]), cell(of_real[1]),
                         *(cell(each, "x") for each in speed_ups[-1]),
                         "  " + spent.most_common(1)[0][0]], 18)
    means = [cell(statistics.geometric_mean(column), "x") for column in zip(*speed_ups)]
    print_row("geometric mean", ["", "", "", *means], 18)
