"""Runs one workload once on one driver, offline."""

import os
import re
import shutil
import subprocess
import threading
import time
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Optional, Sequence

from drivers import PEERS, ZINK, Driver, Failure, Measurement

from .install import in_root, install, output_of
from .workloads import HERE, Workload

# The root's own Mesa: lavapipe for Vulkan, and llvmpipe for OpenGL.
MESA = Driver("Mesa", "/usr/share/vulkan/icd.d/lvp_icd.json")
TIMEOUT_SECONDS = 600


@dataclass(frozen=True)
class Run:
    """The mean timed step and the whole process. Both have the process's peak memory."""

    step: Measurement
    whole: Measurement
    # When the timed steps began and ended, on the monotonic clock.
    marks_ms: list[float]


class _Clocks(NamedTuple):
    wall_ms: float
    cpu_ms: float


@contextmanager
def _x_server() -> Iterator[str]:
    """Gives the DISPLAY of a new virtual X server."""
    if not shutil.which("Xvfb"):
        raise Failure("it needs the package xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1920x1080x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          text=True) as server:
        try:
            assert server.stdout
            number = server.stdout.readline().strip()
            if not number:
                raise Failure("Xvfb did not start")
            yield f":{number}"
        finally:
            server.terminate()


def _clocks(pid: int) -> _Clocks:
    """The time now, and the CPU time of all the process's threads so far."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user_ticks, system_ticks = map(int, fields[11:13])
    return _Clocks(1000 * time.monotonic(),
                   1000 * (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK"))


def _settings(workload: Workload, driver: Driver, folder: Path) -> dict[str, str]:
    """Every cache of the program and of the driver goes under `folder`."""
    home = folder / "home"
    settings = {"HOME": str(home), "XDG_CACHE_HOME": str(home / "cache"),
                "XDG_DATA_HOME": str(home / "data"), "XDG_CONFIG_HOME": str(home / "config"),
                "VK_DRIVER_FILES": driver.manifest, "VK_LOADER_LAYERS_DISABLE": "~implicit~",
                "PYTHONDONTWRITEBYTECODE": "1",
                # llama.cpp passes over a CPU device unless it is named.
                "GGML_VK_VISIBLE_DEVICES": "0"}
    (home / "cache").mkdir(parents=True, exist_ok=True)
    settings |= driver.caching_in(str(home / "cache")).settings
    if workload.is_opengl:
        settings |= {"LIBGL_ALWAYS_SOFTWARE": "1", "GALLIUM_DRIVER": "llvmpipe"}
    if driver == MESA:
        return settings | workload.rival_settings
    return settings | ZINK if workload.is_opengl else settings


def _on_driver(command: Sequence[str], workload: Workload, driver: Driver, folder: Path,
               **more_settings: str) -> list[str]:
    """The command that runs `command` on the driver, with no network."""
    settings = _settings(workload, driver, folder) | more_settings
    env = ["env", *(f"{name}={value}" for name, value in settings.items())]
    if workload.program != "tfjs":
        return in_root([*env, *command], [] if driver == MESA else [Path(driver.manifest).parent])
    # Node is the system's own. `peers` gives it the same loader and Mesa as the root has.
    lavapipe = Path(output_of([str(PEERS), "icd", "lavapipe"], HERE).strip())
    return ["unshare", "--net", *env, f"PEERS_HOME={lavapipe.parent}", str(PEERS), "run",
            str(lavapipe) if driver == MESA else driver.manifest, *command]


def _watch(command: Sequence[str], workload: Workload, folder: Path,
           on_warm: Optional[Callable[[int], None]]) -> Run:
    """Runs the command, and times the lines that it prints between steps."""
    marks: list[_Clocks] = []
    log = folder / "log.txt"
    start_ms = 1000 * time.monotonic()
    with log.open("w") as output, subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, errors="replace") as process:
        timeout = threading.Timer(TIMEOUT_SECONDS, process.kill)
        timeout.daemon = True
        timeout.start()
        for line in process.stdout or []:
            output.write(line)
            if re.search(workload.step_line, line):
                marks.append(_clocks(process.pid))
                if on_warm and len(marks) == workload.warm_up_steps:
                    on_warm(process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        timeout.cancel()
    whole_ms = 1000 * time.monotonic() - start_ms
    steps = len(marks) - workload.warm_up_steps
    if process.returncode != 0 or steps < 1:
        raise Failure(f"exit status {process.returncode} after {len(marks)} steps: "
                      + log.read_text().strip()[-600:])
    first, last = marks[workload.warm_up_steps - 1], marks[-1]
    peak_mb = usage.ru_maxrss / 1024
    return Run(step=Measurement((last.wall_ms - first.wall_ms) / steps,
                                (last.cpu_ms - first.cpu_ms) / steps, peak_mb, steps),
               whole=Measurement(whole_ms, 1000 * (usage.ru_utime + usage.ru_stime), peak_mb),
               marks_ms=[mark.wall_ms for mark in marks[workload.warm_up_steps - 1:]])


def run(workload: Workload, driver: Driver, folder: Path, timed_steps: Optional[int] = None,
        on_warm: Optional[Callable[[int], None]] = None) -> Run:
    """The caches, the result and log.txt stay in `folder`, so a second run there is warm.

    `on_warm` is given the program's process id when its timed steps begin.
    """
    folder = folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    install(workload)
    (folder / workload.result).unlink(missing_ok=True)
    if workload.project:
        shutil.copytree(HERE / workload.project, folder, dirs_exist_ok=True)
    program = workload.command(workload.warm_up_steps + (timed_steps or workload.timed_steps))
    with _x_server() if workload.needs_display else nullcontext("") as display:
        command = _on_driver(program, workload, driver, folder, DISPLAY=display)
        return _watch(command, workload, folder, on_warm)


def write_result(workload: Workload, driver: Driver, folder: Path) -> None:
    """Follows `run`, for a workload whose timed command leaves no result."""
    if workload.result_command:
        output_of(_on_driver(workload.result_command, workload, driver, folder.resolve()), folder)


def percent_differing(result: Path, reference: Path) -> float:
    """How much of a workload's picture or numbers is unlike the reference."""
    result, reference = result.resolve(), reference.resolve()
    command = ["python3", str(HERE / "compare.py"), str(result), str(reference)]
    return float(output_of(in_root(command, [result.parent, reference.parent]), HERE))
