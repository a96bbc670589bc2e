"""A folder of traced paths, named by everything that they depend on."""

from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from gisnoise.project.settings import Settings
from gisnoise.write.atomic import replacing
from gisnoise.write.provenance import fingerprint


class FolderCache:
    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder = folder / fingerprint(settings.model_dump_json())[:16]

    def load(self, key: str) -> dict[str, np.ndarray] | None:
        try:
            with (self._folder / f"{key[:32]}.npz").open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                return dict(arrays)
        except (OSError, ValueError, EOFError, BadZipFile):  # absent or damaged: trace again
            return None

    def save(self, key: str, arrays: dict[str, np.ndarray]) -> None:
        with replacing(self._folder / f"{key[:32]}.npz") as path:
            np.savez(path, allow_pickle=False, **arrays)
