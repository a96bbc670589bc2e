"""Work for a second core that threads cannot take, because it holds the GIL."""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

T = TypeVar("T")
_SCRIPT = (
    "import sys; sys.path[:] = sys.argv[1:]; import pickle; out, sys.stdout = sys.stdout.buffer, sys.stderr;"
    "function, arguments = pickle.load(sys.stdin.buffer); pickle.dump(function(*arguments), out); out.flush()"
)


@contextmanager
def elsewhere(function: Callable[..., T], *arguments: Any) -> Iterator[Callable[[], T]]:
    """Start a call in another process, and give a function that waits for its answer.

    If that process fails, the call is made in this one, where its error can be seen. Unlike `multiprocessing`, it does
    not import the user's script again.
    """
    process = None
    with ExitStack() as stack:
        with suppress(OSError):
            question, answer = (stack.enter_context(tempfile.TemporaryFile(buffering=0)) for _ in range(2))
            pickle.dump((function, arguments), question)
            question.seek(0)
            command = [sys.executable, "-P", "-c", _SCRIPT, *map(str, sys.path)]
            process = stack.enter_context(
                subprocess.Popen(command, stdin=question, stdout=answer, stderr=subprocess.DEVNULL)
            )
            stack.callback(process.kill)

        def result() -> T:
            if process is None or process.wait():
                return function(*arguments)
            answer.seek(0)
            return pickle.loads(answer.read())

        yield result
