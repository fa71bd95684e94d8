"""The layers of the beat network.

Each of three attention heads averages those of the patient's earlier beats that it finds telling,
such as the usual ones, or those of like shape. The beat is then read as its differences from these.
"""

import numpy as np
import tensorflow as tf

from monitor.analysis.beat_inputs import (
    BEAT_CLASSES,
    HAS_RR,
    LOG_RR,
    LOG_SIZE,
    P_PART,
    P_SHAPE,
    POLARITY,
    QRS_SHAPE,
    SHARPNESS,
    WINDOW,
)
from trainer.networks.layers import Layers, Tensor

MEMORY_BEATS = 96

_HEADS, _LIKENESSES = 3, 7
# A row of the memory is a beat's input up to `POLARITY`, and then these columns.
_RR_SQUARED, _RR_CHANGE, _FILLED = POLARITY, POLARITY + 1, POLARITY + 2
_WORTH = slice(_FILLED + 1, _FILLED + 1 + _HEADS)


def beat_network(layers: Layers, beats: Tensor, admitted: Tensor) -> dict[str, Tensor]:
    """Return the logits of each beat. Those with an `admitted` of 1 enter the memory.

    `early` is the class of a beat as soon as it is seen, and `lone` its class if no other follows
    soon. `before` is the class of the beat before, now that this one has followed it.
    """
    window, log_rr = beats[..., WINDOW] * _column(beats, POLARITY), _column(beats, LOG_RR)
    seen = _squash(window, 3), _squash(layers.product(window, _part(slice(4, 40))), 15)
    shape = layers.relu("first", tf.concat((*seen, beats[..., SHARPNESS]), axis=2), 96)
    shape = layers.dropout(layers.relu("shape", shape, 32), 0.1)
    changes = _changes(layers, beats)
    recent = layers.lstm("recent", tf.concat((shape, *changes), axis=2), 48)

    worth = layers.dense("worth_out", recent, _HEADS, scale=0.3)
    extra = log_rr * log_rr, tf.abs(changes[0]), 0 * log_rr + 1, 3 * worth
    rows = tf.concat((beats[..., :POLARITY], *extra), axis=2)
    wishes = layers.dense("wishes_out", recent, _HEADS * _LIKENESSES, scale=0.3)
    templates = _templates(layers, rows, wishes, admitted)
    differences = layers.relu("differences", _differences(layers, beats, templates), 128)

    rhythm = layers.lstm("rhythm", tf.concat((differences, recent), axis=2), 64)
    whole = layers.relu("whole", tf.concat((rhythm, differences, recent, shape), axis=2), 96)
    pair = layers.relu("pair", whole, 64, (1, 0))
    return {
        "early": layers.dense("early_out", whole, len(BEAT_CLASSES), scale=0.1),
        "lone": layers.dense("lone_out", whole, len(BEAT_CLASSES), scale=0.1),
        "before": layers.dense("before_out", pair, len(BEAT_CLASSES), scale=0.1),
        "af": layers.dense("af_out", tf.concat((whole, rhythm), axis=2), 1, scale=0.1),
    }


def _changes(layers: Layers, beats: Tensor) -> list[Tensor]:
    """Compare each beat with the three before it, also while the memory is frozen."""
    before = layers.delayed(beats[..., :POLARITY], (1, 2, 3))
    log_rr, has_rr = _column(beats, LOG_RR), _column(beats, HAS_RR)
    both = [has_rr * _column(other, HAS_RR) for other in before]
    rr_changes = [
        known * (log_rr - _column(other, LOG_RR)) for known, other in zip(both, before, strict=True)
    ]
    likenesses = [
        _total(layers, beats[..., part] * other[..., part])
        for part in (QRS_SHAPE, P_SHAPE)
        for other in before[:2]
    ]
    size_change = has_rr * (_column(beats, LOG_SIZE) - _column(before[0], LOG_SIZE))
    return [
        _squash(tf.concat(rr_changes[:1], axis=2), 6),
        _squash(tf.concat((*rr_changes[1:], 4 * rr_changes[0], 0.5 * size_change), axis=2), 6),
        *likenesses,
        _closeness(likenesses[0]),
        2 * log_rr,
        has_rr,
    ]


def _templates(layers: Layers, rows: Tensor, wishes: Tensor, admitted: Tensor) -> Tensor:
    """Update the memory, and return each head's average of it: beds, beats, heads and columns."""
    beds, count, width = tf.shape(rows)[0], tf.shape(rows)[1], rows.shape[-1]
    places = tf.cast(tf.range(count), tf.float32)
    _, order = tf.math.top_k(admitted * 1e6 - places, count)
    memory = layers.recall(rows, MEMORY_BEATS, width)
    table = tf.concat((memory, tf.gather(rows, order, batch_dims=1)), axis=1)
    # A beat sees the `MEMORY_BEATS` rows of the table that begin at its `first`.
    after = tf.cumsum(admitted, axis=1)
    first, span = after - admitted, np.arange(MEMORY_BEATS, dtype=np.float32)
    layers.keep(_rows_at(table, after[:, -1:] + span), MEMORY_BEATS)
    if layers.training:
        ages = first[..., None] + MEMORY_BEATS - tf.range(table.shape[1], dtype=tf.float32)
    else:
        # With its own copy of those rows, a beat's sums do not depend on the length of the piece.
        table = tf.reshape(_rows_at(table, first[..., None] + span), (-1, MEMORY_BEATS, width))
        rows, wishes = (tf.reshape(x, (-1, 1, x.shape[-1])) for x in (rows, wishes))
        ages = (MEMORY_BEATS - span)[None, None]
    return tf.reshape(_attend(rows, wishes, table, ages), (beds, count, _HEADS, width))


def _attend(rows: Tensor, wishes: Tensor, table: Tensor, ages: Tensor) -> Tensor:
    def correlation(part: slice) -> Tensor:
        return tf.matmul(rows[..., part], table[..., part], transpose_b=True)

    def distance(column: int) -> Tensor:
        return tf.abs(_column(rows, column) - across(column))

    def across(column: int) -> Tensor:
        return tf.reshape(_column(table, column), (-1, 1, table.shape[1]))

    qrs, rr = correlation(QRS_SHAPE), distance(LOG_RR)
    youth = 0 * qrs + 6 / (tf.abs(ages) + 2)
    likenesses = [qrs, _closeness(qrs), correlation(P_SHAPE), -5 * rr, youth]
    likenesses += [-_squash(distance(LOG_SIZE), 3), 0 * qrs - ages / 32]
    wishes = tf.reshape(wishes, (-1, rows.shape[1], _HEADS, _LIKENESSES))
    scores = tf.matmul(wishes, tf.stack(likenesses, axis=2))
    unseen = 1e4 * tf.cast((ages < 1) | (ages > MEMORY_BEATS), tf.float32)
    scores += tf.expand_dims(60 * (across(_FILLED) - 1) - unseen, 2)
    scores += tf.expand_dims(tf.transpose(table[..., _WORTH], (0, 2, 1)), 1)
    weights = tf.reshape(tf.nn.softmax(scores), (-1, rows.shape[1] * _HEADS, table.shape[1]))
    return tf.matmul(weights, table)


def _differences(layers: Layers, beats: Tensor, templates: Tensor) -> Tensor:
    """Describe how a beat differs from each template, whichever way up the lead is."""
    beats, filled = tf.expand_dims(beats, 2), _column(templates, _FILLED)
    usual, sign = templates[..., WINDOW], _column(beats, POLARITY)
    rest = (beats[..., WINDOW] - usual) * sign
    waves = (
        _squash(layers.product(rest, _part(slice(32, 88), 2, detrend=False)), 5),
        _squash(layers.product(rest, _part(slice(0, 40), 2)), 20),
        _squash(layers.product(usual * sign, _part(slice(0, 40), 2)), 20),
    )
    p_wave, usual_p = (layers.product(x[..., WINDOW], _part(P_PART)) for x in (beats, templates))
    p_energy = _total(layers, usual_p * usual_p) + 1e-4
    log_rr = _column(templates, LOG_RR)
    measures = [
        6 * (_column(beats, LOG_RR) - log_rr) * _column(beats, HAS_RR),
        100 * (_column(templates, _RR_SQUARED) - log_rr * log_rr),
        4 * (_column(beats, LOG_SIZE) - _column(templates, LOG_SIZE)),
        3 * _column(templates, _RR_CHANGE),
        _total(layers, p_wave * usual_p) / p_energy,
        _total(layers, (p_wave - usual_p) * (p_wave - usual_p)) / p_energy,
        30 * p_energy,
    ]
    likenesses = []
    for part in QRS_SHAPE, P_SHAPE:
        template = templates[..., part]
        agreement = _total(layers, template * template)
        likeness = _total(layers, beats[..., part] * template) / (0.5 * agreement + 0.5)
        likenesses += [likeness, agreement, _closeness(likeness), _closeness(agreement)]
    waves_seen = 0.5 * layers.dropout(tf.concat(waves, axis=3), 0.15)
    parts = waves_seen, _squash(tf.concat(measures, axis=3), 1), *likenesses, filled
    result = tf.concat(parts, axis=3) * filled
    return tf.reshape(result, (tf.shape(result)[0], -1, _HEADS * result.shape[-1]))


def _rows_at(table: Tensor, places: Tensor) -> Tensor:
    """Return the rows at some places of each bed's table."""
    shape = tf.shape(table)
    starts = tf.reshape(tf.range(shape[0]) * shape[1], [-1] + [1] * (len(places.shape) - 1))
    return tf.gather(tf.reshape(table, (-1, table.shape[-1])), tf.cast(places, tf.int32) + starts)


def _part(part: slice, joined: int = 1, *, detrend: bool = True) -> Tensor:
    """Return the matrix that cuts a part from a window, and averages each `joined` samples."""
    matrix = np.eye(WINDOW.stop)[:, part]
    if detrend:
        line = np.vander(np.arange(matrix.shape[1]), 2)
        matrix = matrix - matrix @ line @ np.linalg.pinv(line)
    return matrix.reshape(len(matrix), -1, joined).mean(axis=2).astype(np.float32)


# ONNX Runtime's sums and logarithms round differently for different numbers of beats and beds.
# Its products and quotients do not, so the functions below use only those.


def _total(layers: Layers, x: Tensor) -> Tensor:
    if layers.training:
        return tf.reduce_sum(x, axis=-1, keepdims=True)
    return tf.matmul(x, np.ones((x.shape[-1], 1), np.float32))


def _squash(x: Tensor, gain: float) -> Tensor:
    """Multiply small values by `gain`, and keep large ones within 3."""
    return 3 * tf.nn.softsign(x * (gain / 2))


def _closeness(correlation: Tensor) -> Tensor:
    """Spread out the correlations that are near 1."""
    return 0.09 / (1.03 - correlation)


def _column(x: Tensor, column: int) -> Tensor:
    return x[..., column : column + 1]
