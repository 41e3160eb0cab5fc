"""Progress and warnings from the compiled part."""

import os
import shutil
import sys
import warnings

_BAR = 20


class Listener:
    """Keeps one line of progress on `sys.stderr`, which terminals and notebooks both redraw.

    Warnings are raised when its `with` block ends.
    """

    def __init__(self, progress: bool | None = None) -> None:
        if progress is None:
            progress = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
        self._shows_progress = progress and sys.stderr is not None
        self._line = ""
        self._warnings: list[str] = []

    def __enter__(self) -> "Listener":
        return self

    def __exit__(self, *_: object) -> None:
        if self._line:
            print(file=sys.stderr, flush=True)
        for warning in self._warnings:
            warn(warning)

    def update(self, finished: int, stages: int, activity: str, new_warnings: list[str]) -> None:
        """Take the state of the work. This is called ten times a second, and at the end."""
        self._warnings += new_warnings
        if not self._shows_progress or stages == 0:
            return
        bar = "=" * (_BAR * finished // stages)
        line = f"[{bar:{_BAR}}] {finished}/{stages} stages  {activity if finished < stages else ''}"
        if sys.stderr.isatty():
            line = line[: shutil.get_terminal_size().columns - 1]
        if line != self._line:
            print(f"\r{line:{len(self._line)}}", end="", file=sys.stderr, flush=True)
            self._line = line


def warn(message: str) -> None:
    """Warn in the name of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
