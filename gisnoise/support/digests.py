"""SHA-256 digests, by which a run knows what has not changed."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import numpy as np


def file_digest(paths: Sequence[Path]) -> str:
    digest = hashlib.sha256()
    for path in paths:
        with path.open("rb") as file:
            while chunk := file.read(1 << 20):
                digest.update(chunk)
    return digest.hexdigest()


def digest_of(value: object) -> str:
    """SHA-256 of arrays and plain values, in tuples to any depth."""
    if isinstance(value, np.ndarray):
        return hashlib.sha256(np.ascontiguousarray(value).data).hexdigest()
    return hashlib.sha256(repr([*map(digest_of, value)] if isinstance(value, tuple) else value).encode()).hexdigest()
