"""Remake the generated pages and the sample data. With --notebooks, also run the notebooks and keep their output."""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT / "docs"), str(ROOT / "notebooks")]


def generated():
    """Each path, and a function that returns its text."""
    import reference_pages
    import validation_page

    from gisnoise.sample.files import sample_files

    pages = {
        name: getattr(reference_pages, name) for name in ("inputs", "settings", "coefficients", "flags", "results")
    }
    files = {
        ROOT / "docs" / f"{name}.md": make for name, make in (pages | {"validation": validation_page.page}).items()
    }
    files[ROOT / "gisnoise" / "execution" / "kernels.json"] = kernels
    return files | {ROOT / "data" / name: (lambda text=text: text) for name, text in sample_files().items()}


def kernels():
    """Those that the sample town calls. The first run makes sure that the second compiles none within another."""
    script = (
        "import sys, pathlib, gisnoise; from gisnoise.sample.files import write_sample;"
        "from gisnoise.execution.compiling import listing;"
        "gisnoise.evaluate(write_sample(pathlib.Path(sys.argv[1])), threads=1); print(listing(), end='')"
    )
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(2):
            done = subprocess.run([sys.executable, "-c", script, folder], check=True, capture_output=True, text=True)
    return done.stdout


def run_notebook(path):
    import nbformat
    from nbclient import NotebookClient

    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, timeout=900, record_timing=False, resources={"metadata": {"path": str(path.parent)}}
    ).execute()
    return notebook


if __name__ == "__main__":
    for path, make in generated().items():
        path.write_text(make(), "utf-8", newline="\n")
    if "--notebooks" in sys.argv:
        import nbformat

        for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
            nbformat.write(run_notebook(path), path)
