"""The table of the part `cores`: the driver's own work, replayed on 16 and 64 cores."""

import statistics
from collections import Counter
from pathlib import Path
from typing import Callable, NamedTuple, Sequence

import replay
from drivers import Bench, Driver, Failure
from programs import runner
from programs.workloads import Workload
from report import cell, print_row

MANY = [16, 64]
# With more threads than cores, each takes many frames to touch all its memory for the first time.
WARM_UP_FRAMES = 8
FRAMES = 5


class Step(NamedTuple):
    """The loops of a frame or of a program's step, and the time that it really took."""

    loops: list[replay.Loop]
    wall_ns: float


# Runs something on a driver, whose settings name a job file.
Recorder = Callable[[Driver, Path], list[Step]]


def _steps(recording: replay.Recording, marks_ns: Sequence[float]) -> list[Step]:
    return [Step(recording.between(start, end), end - start)
            for start, end in zip(marks_ns, marks_ns[1:])]


def _read(file: Path) -> replay.Recording:
    with file.open() as lines:
        return replay.read(lines)


def scene_recorder(bench: Bench, scene: str) -> Recorder:
    def record(driver: Driver, file: Path) -> list[Step]:
        cached = driver.having(SCORIA_TIER="2").caching_in(str(file.parent))
        if not Bench(bench.path, ["--frames", str(WARM_UP_FRAMES + FRAMES)]).measure(cached, scene):
            raise Failure("the scene is not supported")
        # A frame is one submission.
        recording = _read(file)
        return _steps(recording, recording.submissions[-FRAMES - 1:])

    return record


def workload_recorder(workload: Workload) -> Recorder:
    def record(driver: Driver, file: Path) -> list[Step]:
        if not (file.parent / "log.txt").exists():
            runner.run(workload, driver.having(SCORIA_THREADS="auto", SCORIA_JOB_FILE="off"),
                       file.parent)
        run = runner.run(workload, driver, file.parent)
        return _steps(_read(file), [1e6 * mark for mark in run.marks_ms])

    return record


def _simulate(scoria: Driver, record: Recorder, folder: Path,
              cores: int) -> tuple[Counter[str], float]:
    """The replay of the median step, and that step's real time."""
    folder.mkdir(parents=True, exist_ok=True)
    file = folder.resolve() / "jobs.txt"
    file.unlink(missing_ok=True)
    steps = record(scoria.having(SCORIA_THREADS=str(cores), SCORIA_JOB_FILE=str(file)), file)
    replays = [(replay.replay(step.loops, cores), step.wall_ns) for step in steps if step.loops]
    if not replays:
        raise Failure("no job was recorded")
    return sorted(replays, key=lambda each: sum(each[0].values()))[len(replays) // 2]


def print_cores(scoria: Driver, recorders: dict[str, Recorder], folder: Path) -> None:
    """For one and two cores it sets the replay beside the real time, the program's included."""
    print()
    print_row("cores", ["1, ms", "of real", "2, of real", *map(str, MANY), "lost most to"], 18)
    speed_ups = []
    for name, record in recorders.items():
        ms, of_real = {}, []
        for cores in [1, 2, *MANY]:
            spent, wall_ns = _simulate(scoria, record, folder / name, cores)
            ms[cores] = sum(spent.values()) / 1e6
            of_real.append(1e6 * ms[cores] / wall_ns)
        speed_ups.append([ms[1] / ms[cores] for cores in MANY])
        del spent["shared evenly"]
        print_row(name, [cell(ms[1]), cell(of_real[0]), cell(of_real[1]),
                         *(cell(each, "x") for each in speed_ups[-1]),
                         "  " + spent.most_common(1)[0][0]], 18)
    means = [cell(statistics.geometric_mean(column), "x") for column in zip(*speed_ups)]
    print_row("geometric mean", ["", "", "", *means], 18)
