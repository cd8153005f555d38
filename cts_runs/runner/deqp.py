"""Starts deqp-vk, for its case names or to run cases, and reads what it writes."""

import gzip
import hashlib
import html
import os
import re
import select
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from . import RunError

POLL_SECONDS = 0.2


class Silence(Exception):
    """The process outlived its deadline."""


class Stopped(Exception):
    """The whole run is ending."""


@dataclass(frozen=True)
class Deqp:
    binary: Path
    wrapper: list[str]
    options: list[str]
    environment: dict[str, str]
    cache_root: Path

    def cache_folder(self) -> Path:
        """A folder for what stays true as long as the binary does."""
        status = self.binary.stat()
        folder = self.cache_root / _digest(f"{self.binary} {status.st_size} {status.st_mtime_ns}")
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def start(self, arguments: list[str]) -> "subprocess.Popen[bytes]":
        # deqp-vk finds its data only from its own folder.
        return subprocess.Popen(
            [*self.wrapper, str(self.binary), *arguments, *self.options],
            cwd=self.binary.parent, env=self.environment, start_new_session=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def list_cases(self, pattern: str) -> list[str]:
        """Returns the cases that match a * pattern. Asking takes long, so answers are cached."""
        cached = self.cache_folder() / f"cases-{_digest(pattern)}.gz"
        if not cached.exists():
            with tempfile.TemporaryDirectory(dir=cached.parent) as scratch:
                names = "\n".join(self._export_cases(pattern, Path(scratch)))
                packed = Path(scratch) / cached.name
                packed.write_bytes(gzip.compress(names.encode(), compresslevel=1))
                packed.replace(cached)
        return gzip.decompress(cached.read_bytes()).decode().split()

    def _export_cases(self, pattern: str, scratch: Path) -> Iterator[str]:
        process = self.start([
            "--deqp-runmode=txt-caselist", f"--deqp-case={pattern}",
            f"--deqp-log-filename={scratch}/log.qpa",
            f"--deqp-caselist-export-file={scratch}/${{packageName}}.txt"])
        try:
            output, _ = process.communicate()
        finally:
            end_process(process)
        if process.returncode != 0:
            raise RunError(f"deqp-vk could not list {pattern}:\n{output.decode(errors='replace')}")
        for path in sorted(scratch.glob("*.txt")):
            with open(path) as lines:
                yield from (line.split()[1] for line in lines if line.startswith("TEST: "))


class LineReader:
    """The lines that a process prints. Raises Silence once `deadline` has passed."""

    def __init__(self, process: "subprocess.Popen[bytes]", stop: threading.Event) -> None:
        assert process.stdout
        self.deadline = float("inf")
        self._pipe = process.stdout.fileno()
        self._stop = stop

    def __iter__(self) -> Iterator[str]:
        partial = b""
        while chunk := self._read():
            *lines, partial = (partial + chunk).split(b"\n")
            yield from (line.decode(errors="replace").rstrip() for line in lines)
        yield partial.decode(errors="replace")

    def _read(self) -> bytes:
        while not self._stop.is_set():
            if time.monotonic() > self.deadline:
                raise Silence
            if select.select([self._pipe], [], [], POLL_SECONDS)[0]:
                return os.read(self._pipe, 1 << 16)
        raise Stopped


def end_process(process: "subprocess.Popen[bytes]") -> None:
    """Kills a process from Deqp.start, and its children, unless it has ended."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    if process.stdout:
        process.stdout.close()


def describe_exit(code: int) -> str:
    return signal.strsignal(-code) or f"signal {-code}" if code < 0 else f"exit status {code}"


def read_log_messages(log: Path, cases: set[str]) -> dict[str, list[str]]:
    """Returns the text that a .qpa log holds for each of the cases."""
    if not cases or not log.exists():
        return {}
    messages = {}
    for section in log.read_text(errors="replace").split("#beginTestCaseResult ")[1:]:
        case, _, body = section.partition("\n")
        if case in cases:
            texts = re.findall(r"<Text>(.*?)</Text>", body, re.DOTALL)
            messages[case] = html.unescape("\n".join(texts)).splitlines()
    return messages


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
