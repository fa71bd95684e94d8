"""The layers of the signal network."""

import tensorflow as tf

from trainer.networks.layers import Layers, Tensor, regroup

_LOOK_AHEAD_STEPS = 4
"""In steps of 0.1 s."""


def signal_network(layers: Layers, frames: Tensor) -> dict[str, Tensor]:
    """Return the logits for the signal of 0.4 s ago, from frames at 30 Hz."""
    fine = layers.relu("first", frames, 48, (2, 1, 0))
    fine += layers.relu("second", fine, 48, (2, 1, 0))
    fine += layers.relu("third", fine, 48, (4, 2, 0))

    coarse = layers.relu("fourth", regroup(fine, 3 * 48), 64, (1, 0))
    coarse += layers.relu("fifth", coarse, 64, (4, 2, 0))
    memory = layers.lstm("lstm", coarse, 80)
    ahead = layers.delayed(coarse, range(_LOOK_AHEAD_STEPS + 1))
    context = layers.relu("context", tf.concat((memory, *ahead), axis=2), 96)

    # The frames that are described lie 12 back. These two have seen them, and a little after.
    detail = tf.concat(layers.delayed(fine, (11, 8)), axis=2)
    detail = layers.dense("detail", detail, 48) + regroup(layers.dense("spread", context, 144), 48)
    detail = tf.nn.relu(detail)
    detail += layers.relu("last", detail, 48)
    return {
        "waves": regroup(layers.dense("waves_out", detail, 4 * 4, scale=0.1), 4),
        "beat": layers.dense("beat_out", detail, 1, scale=0.1),
        "spike": layers.dense("spike_out", detail, 1, scale=0.1),
        "kind": layers.dense("kind_out", context, 3, scale=0.1),
    }
