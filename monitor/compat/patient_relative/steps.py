"""Work that pauses where it can share a NumPy or ONNX call with other beds.

A stage is a generator that yields a request and is sent the answer. `run_alone` answers one bed's
requests as they come, and `run_batched` those of many beds at once. A stage cannot tell which.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Sequence
from enum import IntEnum
from typing import Any, TypeVar

_Result = TypeVar("_Result")
_Shared = TypeVar("_Shared")
_Question = TypeVar("_Question")


class Stage(IntEnum):
    """The order in which a piece of signal asks."""

    WAVES = 0
    PEAKS = 1
    GATE = 2
    LABELS = 3
    WAVEFORM = 4


_Batch = tuple[Stage, Callable[[Any, Sequence[Any]], Sequence[Any]], object]
Steps = Generator[tuple[_Batch, Any], Any, _Result]


def ask(
    stage: Stage,
    answer: Callable[[_Shared, Sequence[_Question]], Sequence[_Result]],
    shared: _Shared,
    question: _Question,
) -> Steps[_Result]:
    """Return the answer to `question`, from one call for all beds that have the same `shared`.

    `answer` gives a result for each question, which must not depend on the others. If it raises,
    each question is put to it again, so it must bear being asked twice.
    """
    result: _Result = yield (stage, answer, shared), question
    return result


def run_alone(steps: Steps[_Result]) -> _Result:
    """Do one bed's work, and return its result."""
    try:
        request = next(steps)
        while True:
            batch, question = request
            request = _resume(steps, _answers(batch, [question])[0])
    except StopIteration as end:
        result: _Result = end.value
        return result


def run_batched(works: Iterable[Steps[None]]) -> None:
    """Do the work of many beds. An error in answering a bed is raised in its own steps only."""
    waiting: dict[_Batch, list[tuple[Steps[None], Any]]] = defaultdict(list)

    def go_on(steps: Steps[None], answer: object) -> None:
        try:
            batch, question = _resume(steps, answer)
        except StopIteration:
            return
        waiting[batch].append((steps, question))

    for steps in works:
        go_on(steps, None)
    while waiting:
        # The beds at the earliest stage go first, and so catch up with the others.
        batch = min(waiting, key=lambda batch: batch[0])
        askers, questions = zip(*waiting.pop(batch), strict=True)
        for steps, answer in zip(askers, _answers(batch, questions), strict=True):
            go_on(steps, answer)


def _resume(steps: Steps[Any], answer: object) -> tuple[_Batch, Any]:
    return steps.throw(answer) if isinstance(answer, Exception) else steps.send(answer)


def _answers(batch: _Batch, questions: Sequence[Any]) -> Sequence[Any]:
    """Return an answer or an exception for each question."""
    _, answer, shared = batch
    try:
        return answer(shared, questions)
    except Exception as error:
        if len(questions) == 1:
            return [error]
    return [_answers(batch, [question])[0] for question in questions]
