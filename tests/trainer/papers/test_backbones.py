import keras
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from replay.errors import EcgmonError
from trainer.papers import backbones

IMAGE = np.random.default_rng(0).random((1, 64, 64, 3), np.float32)


def narrow_resnet(image):
    """Return random tensors under PyTorch's names, and what PyTorch's layers make of `image`."""
    random, tensors = np.random.default_rng(0), {}

    def windows(x, size, stride):
        padded = np.pad(x, [(0, 0), *[(size // 2, size // 2)] * 2])
        return sliding_window_view(padded, (size, size), (1, 2))[:, ::stride, ::stride]

    def unit(x, name, norm, size, stride=1):
        kernel = random.normal(size=(4, len(x), size, size)) / (size * len(x) ** 0.5)
        parts = random.uniform(0.5, 1, (4, 4))
        names = [f"{norm}.{part}" for part in ("weight", "bias", "running_mean", "running_var")]
        tensors.update({f"{name}.weight": kernel, **dict(zip(names, parts, strict=True))})
        gamma, beta, mean, variance = parts[..., None, None]
        y = np.einsum("chwij,ocij->ohw", windows(x, size, stride), kernel)
        return (y - mean) / np.sqrt(variance + 1e-5) * gamma + beta

    x = ((image - [0.485, 0.456, 0.406]) / [0.229, 0.224, 0.225]).transpose(2, 0, 1)
    x = windows(unit(x, "conv1", "bn1", 7, 2).clip(0), 3, 2).max(axis=(3, 4))
    for stage, blocks in enumerate([3, 4, 6, 3], 1):
        for block in range(blocks):
            at, stride = f"layer{stage}.{block}.", 2 if block == 0 and stage > 1 else 1
            y = unit(x, at + "conv1", at + "bn1", 1).clip(0)
            y = unit(y, at + "conv2", at + "bn2", 3, stride).clip(0)
            y = unit(y, at + "conv3", at + "bn3", 1)
            if block == 0:
                x = unit(x, at + "downsample.0", at + "downsample.1", 1, stride)
            x = (x + y).clip(0)
    return tensors, x.transpose(1, 2, 0)


def test_resnets_weights_are_mapped_without_changing_its_answers():
    tensors, expected = narrow_resnet(IMAGE[0])
    assert expected.std() > 0.1
    output = keras.Sequential(backbones.resnet50(64, tensors))(IMAGE).numpy()[0]
    assert output == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_vgg_asks_for_imagenet_and_gets_the_input_that_it_was_trained_on(monkeypatch):
    asked = {}

    def vgg(**options):
        asked.update(options)
        inputs = x = keras.Input(options["input_shape"])
        for name in "block1_conv1", "block1_pool", "block2_conv1":
            x = keras.layers.Identity(name=name)(x)
        return keras.Model(inputs, x)

    monkeypatch.setattr(keras.applications, "VGG16", vgg)
    expected = keras.applications.vgg16.preprocess_input(255 * IMAGE)
    blocks = backbones.vgg16(64)
    assert [len(block.layers) for block in blocks[1:]] == [2, 1]
    assert keras.Sequential(blocks)(IMAGE).numpy() == pytest.approx(expected, abs=1e-3)
    assert (asked["weights"], asked["include_top"]) == ("imagenet", False)


def test_without_its_weights_vgg_stops(monkeypatch):
    def fail(**options):
        raise OSError("no route")

    monkeypatch.setattr(keras.applications, "VGG16", fail)
    with pytest.raises(EcgmonError, match="cannot get VGG16's ImageNet weights: no route"):
        backbones.vgg16(64)
