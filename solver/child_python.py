"""The one way to start another Python: for a command, or for a conversation with our own code."""

from __future__ import annotations

import json
import os
import pickle  # nosec B403 - only between this process and one that it starts
import queue
import subprocess  # nosec B404
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Callable

_ROOT = Path(__file__).parents[1]
# The package keeps its name, which is that of its folder in QGIS, so that pickles load.
# Messages move off descriptor 0: on Windows, loading a library blocks while a thread reads that.
_BOOTSTRAP = """
import importlib, json, os, sys, types
sys.stdin = os.fdopen(os.dup(0))
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
module, root, sys.path[:] = json.loads(sys.stdin.buffer.readline())
package = types.ModuleType(module.split(".")[0])
package.__path__ = [root]
sys.modules[package.__name__] = package
importlib.import_module(module).answer_parent()
"""

Receive = Callable[[], Any]
Send = Callable[[Any], None]


@dataclass(frozen=True)
class Ended:
    """A child's last message."""

    reason: str


def find_python() -> Path | None:
    """The executable behind QGIS, whose own `sys.executable` may be QGIS; None if it has none."""
    running = Path(sys.executable or "")
    if running.name.lower().startswith("python") and running.is_file():
        return running
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    prefix = Path(sys.exec_prefix)
    places = [
        prefix / "python.exe",  # Windows
        prefix / "bin" / versioned,  # Linux, conda, Homebrew
        running.parent / "bin" / versioned,  # macOS bundles
        running.parent / versioned,
        running.parent / "bin" / "python3",
    ]
    return next((place for place in places if place.is_file()), None)


def start_python(
    arguments: Sequence[str], variables: Mapping[str, str] | None = None, **streams: Any
) -> subprocess.Popen[Any]:
    """`streams` are keywords of Popen. Raises OSError, also if there is no Python to start."""
    python = find_python()
    if python is None:
        raise FileNotFoundError("this QGIS has no Python program")
    environment = {
        **os.environ,
        # A Python bundled with QGIS may not find its own standard library.
        "PYTHONHOME": os.pathsep.join(dict.fromkeys([sys.base_prefix, sys.base_exec_prefix])),
        "PYTHONIOENCODING": "utf-8",
        "OPENBLAS_NUM_THREADS": "1",  # its idle threads would spin on the parent's core
        **(variables or {}),
    }
    return subprocess.Popen(  # nosec B603 - no shell
        [str(python), *arguments],
        cwd=_ROOT / "resources",  # -c and -m import from it, so it has no code
        env=environment,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        **streams,
    )


class _Frames(list[bytes]):
    def write(self, frame: bytes) -> None:
        self.append(bytes(frame))


def pickled(message: Any) -> bytes:
    """Made frame by frame, as `pickle.dumps` would hold up the window for a large message."""
    frames = _Frames()
    pickle.dump(message, frames)
    return b"".join(frames)


class Child:
    """Runs `serve(receive, send)` in another Python. What it sends arrives in `inbox`."""

    def __init__(self, serve: Callable[[Receive, Send], None]) -> None:
        """Raises OSError if no process can start."""
        self.inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._process = process = start_python(
            ["-c", _BOOTSTRAP],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self.send(serve)
        # Threads tend the pipes, which block while the other side is busy.
        for task, pipe in ((self._write, process.stdin), (self._read, process.stdout)):
            threading.Thread(target=task, args=(pipe,), daemon=True).start()

    def send(self, message: Any) -> None:
        # Here and not in the thread, as the caller goes on filling the message's caches.
        self._outbox.put(pickled(message))

    def kill(self) -> None:
        """Without waiting, so that many can end at once. `close` must follow."""
        self._outbox.put(None)
        self._process.kill()

    def close(self) -> None:
        self.kill()
        self._process.wait()

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            greeting = [__name__, str(_ROOT), list(map(str, sys.path))]
            pipe.write(json.dumps(greeting).encode() + b"\n")
            for message in iter(self._outbox.get, None):
                pipe.write(message)
                pipe.flush()

    def _read(self, pipe: IO[bytes]) -> None:
        try:
            with suppress(OSError, EOFError, pickle.UnpicklingError), pipe:
                while True:
                    self.inbox.put(pickle.load(pipe))  # nosec B301
        finally:
            self.inbox.put(Ended("its process ended"))


def answer_parent() -> None:
    """The child's side. `receive` fails once the parent has gone, which ends it."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not land among the messages

    def receive() -> Any:
        return pickle.load(sys.stdin.buffer)  # nosec B301

    def send(message: Any) -> None:
        pickle.dump(message, answers)
        answers.flush()

    try:
        receive()(receive, send)
    except Exception as error:
        send(Ended(repr(error)))
    finally:
        os._exit(0)  # a tidy exit would crash on a thread that is still receiving


def end_with_parent() -> None:
    """For a child that will receive nothing more, and so would not notice the parent go."""

    def watch() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()
