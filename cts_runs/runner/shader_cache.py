"""Shares deqp-vk's cache of GLSL compiled to SPIR-V between processes and runs.

deqp-vk appends to that file without locking it and trusts what it finds there. So each worker gets
a private copy, and only whole entries go back to the shared file. No driver code is in it.
"""

import fcntl
import os
import shutil
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

# Every start of deqp-vk reads the index of the whole file.
MAX_SHARED_BYTES = 256 << 20

# An entry starts with its own size in bytes.
ENTRY_SIZE = struct.Struct("=I")


class ShaderCache:
    def __init__(self, shared: Path, private: Path) -> None:
        self.path = private
        self._shared = shared
        with self._locked() as source, open(private, "wb") as copy:
            source.seek(0)
            shutil.copyfileobj(source, copy)
        self._whole_bytes = 0
        self.drop_partial_entry()
        self._copied_bytes = self._whole_bytes

    def drop_partial_entry(self) -> None:
        """Undoes a write that a crash cut short."""
        with open(self.path, "r+b") as file:
            end = file.seek(0, os.SEEK_END)
            while self._whole_bytes + ENTRY_SIZE.size <= end:
                file.seek(self._whole_bytes)
                (size,) = ENTRY_SIZE.unpack(file.read(ENTRY_SIZE.size))
                if size == 0 or self._whole_bytes + size > end:
                    break
                self._whole_bytes += size
            file.truncate(self._whole_bytes)

    def publish(self) -> None:
        """Adds the new entries to the shared file."""
        self.drop_partial_entry()
        with self._locked() as target, open(self.path, "rb") as source:
            if target.seek(0, os.SEEK_END) < MAX_SHARED_BYTES:
                source.seek(self._copied_bytes)
                shutil.copyfileobj(source, target)

    @contextmanager
    def _locked(self) -> Iterator[BinaryIO]:
        with open(self._shared, "a+b") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield file
