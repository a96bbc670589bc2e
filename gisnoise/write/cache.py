"""A folder of traced paths, named by everything that they depend on."""

import json
import math
import zlib
from pathlib import Path

import numpy as np
import pyarrow as pa

from gisnoise.project.settings import Settings
from gisnoise.write.atomic import replacing
from gisnoise.write.provenance import fingerprint


class FolderCache:
    """A file is a checksum, a line of JSON that lists its arrays, and each of those in Zstandard."""

    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder = folder / fingerprint(settings.model_dump_json())[:16]

    def load(self, key: str) -> dict[str, np.ndarray] | None:
        """None if it is absent or damaged, and must be traced again."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        if len(content) <= 4 or zlib.crc32(memoryview(content)[4:]).to_bytes(4) != content[:4]:
            return None
        arrays, at = {}, content.index(b"\n", 4) + 1
        for name, kind, shape, size in json.loads(content[4:at]):
            plain = pa.decompress(
                memoryview(content)[at : at + size], math.prod(shape) * np.dtype(kind).itemsize, "zstd"
            )
            arrays[name], at = np.frombuffer(plain, kind).reshape(shape), at + size
        return arrays

    def save(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        parts = [pa.compress(array.ravel().view(np.uint8), "zstd") for array in arrays.values()]
        listing = [
            (name, one.dtype.str, one.shape, len(part)) for (name, one), part in zip(arrays.items(), parts, strict=True)
        ]
        content = b"".join([json.dumps(listing).encode(), b"\n", *parts])
        with replacing(self._path(key)) as path:
            path.write_bytes(zlib.crc32(content).to_bytes(4) + content)

    def _path(self, key: str) -> Path:
        return self._folder / f"{key[:32]}.paths"
