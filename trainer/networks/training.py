"""Training a network on many streams at once, with each stream's state carried between pieces."""

import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import keras
import numpy as np
import tensorflow as tf

from trainer.networks.examples import Piece
from trainer.networks.layers import Layers, Network, Tensor
from trainer.recordings.library import Library
from trainer.storage import load_arrays, save_arrays, say
from trainer.synthesiser.mixing import Synthesiser

_ROUND_STEPS = 250
"""Each round starts its streams afresh from a seed of its own, and ends with a checkpoint."""
_WARM_UP_STEPS = 100


@dataclass(frozen=True, slots=True)
class Design:
    """What sets the training of one network apart."""

    network: Network
    pieces: Callable[[Synthesiser], list[Piece]]
    inputs: tuple[str, ...]
    loss_weights: Mapping[str, float]
    """For each output, which a piece has a target of the same name for."""
    streams: int
    passes: int
    """How often a strip is used. Making one takes about as long as learning from it."""
    learning_rate: float
    weight_decay: float


class Training:
    """A network and its optimizer."""

    def __init__(self, design: Design, library: Library, seed: int) -> None:
        keras.utils.set_random_seed(seed)
        self.design, self.steps, self._seed = design, 0, seed
        self.weights: dict[str, Any] = {}
        self.losses: dict[str, float] = {}
        self.example, _ = next(
            _batches(design, Synthesiser(library, np.random.default_rng(seed)), 1)
        )
        layers = Layers(self.weights, None, training=True)
        design.network(layers, *(tf.constant(self.example[name]) for name in design.inputs))
        self.state_size = int(layers.next_state.shape[1])
        self._optimizer = keras.optimizers.Muon(
            design.learning_rate,
            weight_decay=design.weight_decay,
            exclude_layers=["_out"],
            global_clipnorm=1.0,
        )
        self._optimizer.build(list(self.weights.values()))
        self._step = tf.function(self._train_step, autograph=False)

    def run(
        self, library: Library, until: int, checkpoint: Path, rates: tuple[float, float] = (1, 1)
    ) -> None:
        """Train up to step `until`, from one share of the learning rate to another.

        A run that resumes from `checkpoint` sees the same signals as one that never stopped.
        """
        first, synthesiser = self.steps, Synthesiser(library, np.random.default_rng())
        self._restore(checkpoint)
        while self.steps < until:
            synthesiser.rng = np.random.default_rng([self._seed, self.steps])
            state = tf.zeros((self.design.streams, self.state_size))
            began, losses = time.process_time(), []
            batches = _batches(self.design, synthesiser, _ROUND_STEPS)
            for step in range(self.steps, min(until, self.steps + _ROUND_STEPS)):
                share = min((step + 1) / _WARM_UP_STEPS, np.interp(step, (first, until), rates))
                self._optimizer.learning_rate = share * self.design.learning_rate
                state, loss = self._step(state, *next(batches))
                losses.append(loss)
            self.steps += len(losses)
            means = np.mean(losses, axis=0, dtype=float).round(4).tolist()
            self.losses = dict(zip(self.design.loss_weights, means, strict=True))
            took = f"{time.process_time() - began:.0f} s"
            say(f"{checkpoint.stem}: step {self.steps} of {until}, {took}, {self.losses}")
            variables = {str(place): each.numpy() for place, each in enumerate(self._variables)}
            save_arrays(checkpoint, {"steps": self.steps, "losses": means, **variables})

    @property
    def _variables(self) -> list[Any]:
        return [*self.weights.values(), *self._optimizer.variables]

    def _restore(self, checkpoint: Path) -> None:
        if saved := load_arrays(checkpoint):
            self.steps = int(saved["steps"])
            self.losses = dict(zip(self.design.loss_weights, saved["losses"].tolist(), strict=True))
            for place, variable in enumerate(self._variables):
                variable.assign(saved[str(place)])

    def _train_step(self, state: Tensor, batch: Piece, goes_on: Tensor) -> tuple[Tensor, Tensor]:
        design, variables = self.design, list(self.weights.values())
        with tf.GradientTape() as tape:
            layers = Layers(self.weights, state * goes_on, training=True)
            logits = design.network(layers, *(batch[name] for name in design.inputs))
            losses = tf.stack(
                [
                    tf.reduce_mean(_losses(logits[name], batch[name]) * batch.get("weight", 1.0))
                    for name in design.loss_weights
                ]
            )
            total = tf.reduce_sum(losses * list(design.loss_weights.values()))
        self._optimizer.apply(tape.gradient(total, variables), variables)
        return layers.next_state, losses


def _losses(logits: Tensor, allowed: Tensor) -> Tensor:
    """Return for each step minus the logarithm of the probability of the allowed classes."""
    classes = tf.unstack(logits, axis=-1)
    classes = classes if len(classes) > 1 else [0 * classes[0], classes[0]]
    # With the classes first, the sums run over long rows, which is several times faster.
    bits = 1 << np.arange(len(classes), dtype=np.int32)[:, None, None]
    barred = tf.cast(tf.bitwise.bitwise_and(allowed, bits) == 0, tf.float32)
    logits = tf.stack(classes)
    return tf.reduce_logsumexp(logits, 0) - tf.reduce_logsumexp(logits - 40 * barred, 0)


def _batches(
    design: Design, synthesiser: Synthesiser, steps: int
) -> Iterator[tuple[Piece, np.ndarray]]:
    """Yield the next piece of each stream, and 0 for each that begins a new strip with it."""
    strips = _strips(design, synthesiser, steps * design.streams / design.passes)
    streams: list[list[Piece]] = [[] for _ in range(design.streams)]
    while True:
        goes_on = np.array([[bool(pieces)] for pieces in streams], np.float32)
        streams = [pieces or list(next(strips)) for pieces in streams]
        pieces = [each.pop(0) for each in streams]
        yield {name: np.stack([piece[name] for piece in pieces]) for name in pieces[0]}, goes_on


def _strips(design: Design, synthesiser: Synthesiser, pieces: float) -> Iterator[list[Piece]]:
    """Yield new strips until they have so many pieces, and then the same again in other orders."""
    made = []
    while pieces > 0:
        made.append(design.pieces(synthesiser))
        pieces -= len(made[-1])
    while True:
        yield from (made[place] for place in synthesiser.rng.permutation(len(made)))
