"""The installed package as a wheel, made with no build tools and no checkout."""

import base64
import csv
import hashlib
import io
import zipfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_WHEEL = "Wheel-Version: 1.0\nGenerator: gisnoise\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def files_under(folder: Path, prefix: str) -> dict[str, bytes]:
    """Archive name → content, without caches and hidden files."""
    names = (path.relative_to(folder) for path in sorted(folder.rglob("*")) if path.is_file())
    return {
        f"{prefix}/{name.as_posix()}": (folder / name).read_bytes()
        for name in names
        if not any(part == "__pycache__" or part.startswith(".") for part in name.parts)
    }


def zipped(files: Mapping[str, bytes]) -> bytes:
    """With no dates, so that the same files give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def installed_text(name: str) -> bytes:
    """A file of the package's .dist-info."""
    text = distribution("gisnoise").read_text(name)
    if text is None:
        raise FileNotFoundError(f"gisnoise was installed without its {name}")
    return text.encode()


def engine_wheel() -> tuple[str, bytes]:
    """The wheel's file name and content."""
    stem = f"gisnoise-{distribution('gisnoise').version}"
    info = f"{stem}.dist-info"
    files = files_under(PACKAGE, "gisnoise") | {f"{info}/WHEEL": _WHEEL.encode()}
    files |= {f"{info}/{name}": installed_text(name) for name in ("METADATA", "entry_points.txt", "licenses/LICENSE")}
    record = io.StringIO()
    rows = [(name, f"sha256={_digest(content)}", len(content)) for name, content in files.items()]
    csv.writer(record, lineterminator="\n").writerows([*rows, (f"{info}/RECORD", "", "")])
    return f"{stem}-py3-none-any.whl", zipped(files | {f"{info}/RECORD": record.getvalue().encode()})


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
