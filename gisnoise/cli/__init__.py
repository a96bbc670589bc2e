"""The `gisnoise` command. Nothing here imports the numeric stack until a command runs."""

import gc
import io
import os
import re
import sys
from collections.abc import Sequence

from gisnoise.support.messages import InputError, speaking


def main(arguments: Sequence[str] | None = None) -> None:
    # Each footprint is an object, so by default a tenth of a city's run goes on looking for cycles among them.
    gc.set_threshold(10_000)
    # Arrow's own allocator keeps what each thread frees, which is a third of a city's memory.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a cp932 console lacks some characters
    # The help text is built on import, so the language must be known before the arguments are parsed.
    chosen = re.findall(r"\0--lang[\0=]([^\0]*)", "\0" + "\0".join(arguments))
    try:
        with speaking(chosen[-1] if chosen else None):
            from gisnoise.cli.app import app

            app(arguments, prog_name="gisnoise", windows_expand_args=False)
    except InputError as error:
        print(f"gisnoise: {error}", file=sys.stderr)
        sys.exit(2)
