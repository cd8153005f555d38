#!/usr/bin/env python3
"""Runs one workload of a real program once, on one driver, to try a change or to profile it.

The caches, the picture and the program's log.txt are kept in a folder, so every run but the first
is warm. SCORIA_* variables reach the driver. It needs root.

  bench/run_program.py vtk-volume                       on Scoria, with AVX2
  bench/run_program.py vtk-volume --mesa                on lavapipe, or llvmpipe for OpenGL
  bench/run_program.py vtk-volume --perf perf.data      profile the timed steps alone
  bench/run_program.py godot-forward --cold             empty the caches first
  SCORIA_DEBUG=perf perf record bench/run_program.py godot-forward --cold    profile a whole run
"""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path

import drivers
from drivers import Driver, Failure
from programs import runner
from programs.workloads import WORKLOADS, Workload


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("workload", choices=[each.name for each in WORKLOADS], metavar="WORKLOAD",
        help="one of %(choices)s")
    add("--mesa", action="store_true", help="run it on the rival")
    drivers.add_scoria_options(parser)
    add("--steps", type=drivers.positive, metavar="N", help="time this many frames or other steps")
    add("--cold", action="store_true", help="start with empty caches")
    add("--folder", type=Path, metavar="DIR",
        help="keep everything in DIR/DRIVER/WORKLOAD (default: programs, in the build folder)")
    add("--perf", type=Path, metavar="FILE", help="write a `perf record` of the timed steps")
    arguments = parser.parse_args()
    if not arguments.mesa and not (arguments.build / "scoria_icd.json").exists():
        parser.error(f"{arguments.build} has no driver: run ./dev build")
    if arguments.perf and not shutil.which("perf"):
        parser.error("--perf needs the package linux-perf")
    return arguments


def measure(workload: Workload, driver: Driver, folder: Path,
            arguments: argparse.Namespace) -> runner.Run:
    if not arguments.perf:
        return runner.run(workload, driver, folder, arguments.steps)
    if driver != runner.MESA:
        words = filter(None, [os.environ.get("SCORIA_DEBUG"), "perf"])
        driver = driver.having(SCORIA_DEBUG=",".join(words))
    profilers: list[subprocess.Popen[bytes]] = []

    def attach(pid: int) -> None:
        profilers.append(subprocess.Popen(["perf", "record", "--output", arguments.perf,
                                           "--pid", str(pid)]))

    try:
        return runner.run(workload, driver, folder, arguments.steps, attach)
    finally:
        # perf stops when the program has ended.
        for profiler in profilers:
            profiler.wait()


def main() -> int:
    arguments = parse_arguments()
    workload = next(each for each in WORKLOADS if each.name == arguments.workload)
    driver = runner.MESA if arguments.mesa else drivers.scoria(arguments)
    kept = arguments.folder or arguments.build / "programs"
    folder = kept / driver.name / workload.name
    if arguments.cold:
        shutil.rmtree(folder, ignore_errors=True)
    try:
        run = measure(workload, driver, folder, arguments)
        print(f"{workload.name} on {driver.name}: a step takes {run.step.wall_ms:.1f} ms "
              f"({run.step.cpu_ms:.1f} of CPU), the run {run.whole.wall_ms / 1000:.1f} s "
              f"({run.whole.cpu_ms / 1000:.1f} of CPU), and {run.whole.peak_mb:.0f} MB at most")
        runner.write_result(workload, driver, folder)
        reference = kept / runner.MESA.name / workload.name / workload.result
        if not arguments.mesa and reference.exists():
            percent = runner.percent_differing(folder / workload.result, reference)
            print(f"{percent:.2f}% of {folder / workload.result} is unlike Mesa's last result")
    except Failure as failure:
        print(f"{workload.name} failed on {driver.name}: {failure}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
