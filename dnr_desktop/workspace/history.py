"""Undo and redo."""

from collections.abc import Callable

from dnr_desktop.workspace.review import Review


class History:
    """The present review, with those before and after it."""

    def __init__(self, present: Review) -> None:
        self.present = present
        self.on_change: Callable[[], None] = lambda: None
        self.before_return: Callable[[Review], None] = lambda review: None
        """Is given the review that undo or redo is about to bring back. If it raises, nothing changes."""
        self._past: list[tuple[str, Review]] = []
        self._future: list[tuple[str, Review]] = []

    @property
    def undoable(self) -> str | None:
        return self._past[-1][0] if self._past else None

    @property
    def redoable(self) -> str | None:
        return self._future[-1][0] if self._future else None

    def record(self, what: str, review: Review) -> None:
        self._past.append((what, self.present))
        self._future.clear()
        self.amend(review)

    def amend(self, review: Review) -> None:
        """Work that follows from the last decision, and is undone with it."""
        self.present = review
        self.on_change()

    def restart(self, review: Review) -> None:
        self._past, self._future = [], []
        self.amend(review)

    def undo(self) -> None:
        self._step(self._past, self._future)

    def redo(self) -> None:
        self._step(self._future, self._past)

    def _step(self, source: list[tuple[str, Review]], destination: list[tuple[str, Review]]) -> None:
        if source:
            self.before_return(source[-1][1])
            what, review = source.pop()
            destination.append((what, self.present))
            self.amend(review)
