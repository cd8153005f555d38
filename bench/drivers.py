"""Runs the benchmark's programs on one driver, and reads what they print."""

import argparse
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Optional, Sequence

BUILD = Path(__file__).resolve().parent.parent / "build"
PEERS = Path(__file__).resolve().parent / "peers"
ZINK = {"MESA_LOADER_DRIVER_OVERRIDE": "zink", "GALLIUM_DRIVER": "zink",
        "LIBGL_ALWAYS_SOFTWARE": "1"}


class Failure(Exception):
    """A program crashed, hung or printed no result."""


@dataclass(frozen=True)
class Measurement:
    wall_ms: float
    cpu_ms: float = 0
    peak_mb: float = 0
    frames: float = 0
    percent_differing: float = 0


@dataclass(frozen=True)
class Driver:
    """A manifest, or a name that `peers` knows, with the settings to run it under."""

    name: str
    manifest: str
    settings: dict[str, str] = field(default_factory=dict)
    cores: Sequence[int] = ()

    def having(self, **settings: str) -> "Driver":
        return replace(self, settings={**self.settings, **settings})

    def on_cores(self, cores: Sequence[int]) -> "Driver":
        return replace(self, cores=cores)

    def caching_in(self, folder: str) -> "Driver":
        return self.having(SCORIA_CACHE=folder, MESA_SHADER_CACHE_DIR=folder)

    def run(self, command: Sequence[str], wrapper: Sequence[str] = ()) -> str:
        """The shader cache starts empty, unless `caching_in` chose one.

        The settings do not reach `wrapper`: an X server that saw Zink's would offer no GLX.
        """
        with tempfile.TemporaryDirectory() as cache:
            settings = {**self.caching_in(cache).settings, **self.settings}
            env = ["env", *(f"{name}={value}" for name, value in settings.items())]
            if self.cores:
                env += ["taskset", "--cpu-list", ",".join(map(str, self.cores))]
            try:
                done = subprocess.run([*wrapper, *env, str(PEERS), "run", self.manifest, *command],
                                      capture_output=True, text=True, timeout=600)
            except (OSError, subprocess.TimeoutExpired) as error:
                raise Failure(str(error)) from error
        if done.returncode != 0:
            raise Failure(f"exit status {done.returncode}: {done.stderr.strip()[-300:]}")
        return done.stdout


def host_has(flag: str) -> bool:
    """Whether the CPU has a feature, by its name in /proc/cpuinfo."""
    return flag in Path("/proc/cpuinfo").read_text().split()


def positive(text: str) -> int:
    """The type of a command-line count."""
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def add_scoria_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--build", type=Path, default=BUILD, help="Scoria's build folder")
    parser.add_argument("--isa", choices=["avx512", "avx2", "baseline"],
                        default="avx2" if host_has("avx2") else None,
                        help="cap Scoria's instruction set (default: avx2, if the CPU has it)")


def scoria(arguments: argparse.Namespace) -> Driver:
    """The driver that the options of `add_scoria_options` ask for."""
    driver = Driver("Scoria", str(arguments.build.resolve() / "scoria_icd.json"))
    return driver.having(SCORIA_ISA=arguments.isa) if arguments.isa else driver


@dataclass(frozen=True)
class Bench:
    """The scoria_bench program."""

    path: Path
    options: Sequence[str]

    def scenes(self) -> list[str]:
        listing = subprocess.check_output([self.path, "--list"], text=True)
        return [line.split()[0] for line in listing.splitlines()]

    def measure(self, driver: Driver, scene: str, *options: str) -> Optional[Measurement]:
        """In a process of its own. None if the driver lacks what the scene needs."""
        output = driver.run([str(self.path), *self.options, *options, scene])
        fields = output.splitlines()[-1].split()[1:]
        return None if fields == ["unsupported"] else Measurement(*map(float, fields))


def sampling_limit(build: Path) -> Optional[tuple[float, str]]:
    """The ms and the name of the quickest hand-written sampler. None without AVX2."""
    program = build / "scoria_sampling_limit"
    if not (program.exists() and host_has("avx2")):
        return None
    lines = subprocess.check_output([program], text=True).splitlines()
    return min((float(ms), name) for ms, _, name in (line.split(maxsplit=2) for line in lines))


VKMARK_SCENES = [
    "vertex:device-local=true", "vertex:device-local=false", "texture:anisotropy=0",
    "texture:anisotropy=16", "shading:shading=gouraud", "shading:shading=blinn-phong-inf",
    "shading:shading=phong", "shading:shading=cel", "effect2d:kernel=edge", "effect2d:kernel=blur",
    "desktop", "cube",
]


def _frame_times(output: str) -> dict[str, Measurement]:
    """Reads lines like `[shading] shading=cel: FPS: 50 FrameTime: 20.0 ms`."""
    times: dict[str, Measurement] = {}
    for scene, options, time in re.findall(r"^\[(\w+)\] (.*): FPS: .*FrameTime: (\S+) ms", output,
                                           re.MULTILINE):
        options = re.sub(r":?duration=[\d.]+|<default>", "", options).strip(":")
        name = f"{scene} {options}".strip()[:44]
        while name in times:
            name += "'"
        times[name] = Measurement(float(time))
    if not times:
        raise Failure("no frame times in: " + output.strip()[-300:])
    return times


def vkmark(driver: Driver, seconds: float) -> dict[str, Measurement]:
    """The default scenes, less `clear`, which memory bounds."""
    command = ["vkmark", "--winsys", "headless", "--size", "1920x1080"]
    for scene in VKMARK_SCENES:
        command += ["--benchmark", f"{scene}:duration={seconds}"]
    return _frame_times(driver.run(command))


def glmark2(driver: Driver, seconds: float) -> dict[str, Measurement]:
    """The default scenes through Zink, in a virtual X server."""
    if not (shutil.which("glmark2") and shutil.which("xvfb-run")):
        raise Failure("it needs the packages glmark2-x11, xvfb and xauth")
    command = ["glmark2", "--size", "1920x1080", "--off-screen", "--benchmark",
               f":duration={seconds}"]
    return _frame_times(driver.having(**ZINK).run(command, ["xvfb-run", "--auto-servernum"]))
