"""Fetches or makes, once, what a workload needs. Nothing else here uses the network."""

import shutil
import subprocess
import sys
from pathlib import Path
from typing import Sequence

from drivers import Failure

from .workloads import HERE, MODEL, STORE, TENSORFLOW, WORKLOADS, Workload

DEBIAN_ROOT = str(HERE.parent / "debian-root")
ROOT_NAME = "programs"
PACKAGES = ["mesa-vulkan-drivers", "libgl1-mesa-dri", "libegl1", "libgl1", "libtbb12", "ffmpeg",
            "python3-vtk9", "python3-numpy", "godot", "llama.cpp-tools", "libggml0-backend-vulkan"]


def in_root(command: Sequence[str], shared: Sequence[Path] = ()) -> list[str]:
    """The command that runs `command` in the root, which then sees the `shared` folders too."""
    share = ":".join(str(folder) for folder in [HERE, STORE, *shared])
    return ["env", f"SHARE={share}", DEBIAN_ROOT, "run", ROOT_NAME, *command]


def output_of(command: Sequence[str], folder: Path) -> str:
    """Runs the command in the folder."""
    try:
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True,
                              text=True, errors="replace")
    except OSError as error:
        raise Failure(str(error)) from error
    if done.returncode != 0:
        raise Failure(f"exit status {done.returncode}: {done.stderr.strip()[-300:]}")
    return done.stdout


def install(workload: Workload) -> None:
    """The Debian root takes about five minutes."""
    STORE.mkdir(parents=True, exist_ok=True)
    output_of([DEBIAN_ROOT, "make", ROOT_NAME, "sid", *PACKAGES], STORE)
    if workload.program == "llama" and not MODEL.exists():
        output_of(in_root(["python3", str(HERE / "write_model.py"), "f16.gguf"]), STORE)
        output_of(in_root(["llama-quantize", "f16.gguf", "q4.gguf", "Q4_0"]), STORE)
        (STORE / "f16.gguf").unlink()
        (STORE / "q4.gguf").rename(MODEL)
    if workload.program == "tfjs":
        shutil.copytree(HERE / "tensorflow", TENSORFLOW, dirs_exist_ok=True)
        if not (TENSORFLOW / "node_modules/.package-lock.json").exists():
            output_of(["npm", "install", "--ignore-scripts", "--no-audit", "--no-fund"], TENSORFLOW)


if __name__ == "__main__":
    install(next(workload for workload in WORKLOADS if workload.name == sys.argv[1]))
