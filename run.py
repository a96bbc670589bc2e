"""Set up a private environment in .venv and run something in it. Needs only Python 3.11 or later, with pip.

python run.py demo           the sample town (or any other gisnoise command)
python run.py test [ARGS]    the tests
python run.py quick [ARGS]   the quick ones among them
python run.py oldest         the demo and the quick tests, with the oldest libraries allowed
python run.py lint           ruff, mypy and import-linter
python run.py docs           remake the generated pages and the sample data
"""

import hashlib
import importlib.util
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SCRIPTS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
PYTEST = [PYTHON, "-m", "pytest", "-n", "logical", "--maxprocesses", "4"]
TASKS = {
    "test": [[*PYTEST, "--dist", "loadfile"]],
    "quick": [[*PYTEST, "--dist", "worksteal", "-m", "not slow"]],
    "lint": [
        [PYTHON, "-m", "ruff", "check", "."],
        [PYTHON, "-m", "ruff", "format", "--check", "."],
        [PYTHON, "-m", "mypy"],
        [str(SCRIPTS / "lint-imports")],
    ],
    "docs": [[PYTHON, "docs/generate.py"]],
}


def install(extras: str) -> None:
    """Install the checkout, unless that was done since pyproject.toml last changed."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    stamp = SCRIPTS.parent / f"installed{extras}.txt"
    if stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing gisnoise and what it needs into .venv. This takes a few minutes, once.", flush=True)
    if not any(SCRIPTS.glob("pip*")):
        bundled = importlib.util.find_spec("ensurepip") is not None  # Debian leaves it out
        venv.create(SCRIPTS.parent, with_pip=bundled, symlinks=os.name != "nt")
        if not bundled:
            subprocess.run([sys.executable, "-m", "pip", "--python", PYTHON, "install", "--quiet", "pip"], check=True)
    pip = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "--editable", f".{extras}"], cwd=ROOT, check=True)
    stamp.write_text(digest)


def oldest(arguments: list[str]) -> None:
    """In an environment of its own, whose kernels are kept apart."""
    import tomllib

    home, needs = (
        ROOT / ".venv-oldest",
        tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"],
    )
    python, env = str(home / SCRIPTS.name / "python"), os.environ | {"NUMBA_CACHE_DIR": str(home / "kernels")}
    venv.create(home, symlinks=os.name != "nt")
    tools = ["pip", "pytest", "pytest-xdist", "hypothesis", "hatchling", "build"]
    pinned = [need.replace(">=", "==") for need in needs]
    pip = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "--no-compile",
    ]
    subprocess.run([*pip, *pinned, *tools, "--editable", "."], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(
            [python, "-m", "gisnoise", "demo", "--out", folder], env=env, check=True, stdout=subprocess.DEVNULL
        )
    left_out = [
        f"--ignore=tests/{name}" for name in ("docs", "execution", "report")
    ]  # slow, and they need further libraries
    subprocess.run([python, *TASKS["quick"][0][1:], *left_out, *arguments], cwd=ROOT, env=env, check=True)


def main(arguments: list[str]) -> int:
    if not arguments or sys.version_info[:2] < (3, 11):
        print(__doc__)
        return 2
    task = TASKS.get(arguments[0])
    try:
        if arguments[0] == "oldest":
            oldest(arguments[1:])
            return 0
        install("[dev]" if task else "")
        if task is None:
            subprocess.run([PYTHON, "-m", "gisnoise", *arguments], check=True)
        for command in task or []:
            subprocess.run([*command, *arguments[1:]], cwd=ROOT, check=True)
    except subprocess.CalledProcessError as error:
        return error.returncode
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
