"""Where the computing time goes."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_STEPPING = ("repair", "transport", "processes")


class Stopwatch:
    def __init__(self) -> None:
        self._started = self._switched = time.perf_counter()
        self._seconds = dict.fromkeys(("compile", "input", *_STEPPING, "output"), 0.0)
        self._task = "input"

    def _switch(self, task: str) -> str:
        now, previous = time.perf_counter(), self._task
        self._seconds[previous] += now - self._switched
        self._switched, self._task = now, task
        return previous

    @contextmanager
    def timing(self, task: str) -> Iterator[None]:
        previous = self._switch(task)
        try:
            yield
        finally:
            self._switch(previous)

    def seconds(self) -> dict[str, float]:
        self._switch(self._task)
        stepping = sum(self._seconds[task] for task in _STEPPING)
        return {"total": self._switched - self._started, "stepping": stepping, **self._seconds}
