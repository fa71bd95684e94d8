"""ImageNet networks without their classifiers, each as the list of its blocks.

The first block takes RGB images with values from 0 to 1.
"""

from collections.abc import Mapping
from itertools import groupby
from typing import Any

import keras
import numpy as np
from huggingface_hub import hf_hub_download
from keras import layers
from numpy.typing import NDArray
from safetensors.numpy import load_file

from replay.errors import EcgmonError

RESNET_REPOSITORY = "timm/resnet50.a1_in1k"

Weights = Mapping[str, NDArray[Any]]

_BLOCKS_PER_STAGE = (3, 4, 6, 3)
_MEAN = np.array([0.485, 0.456, 0.406])
_DEVIATION = np.array([0.229, 0.224, 0.225])
_CAFFE_MEAN_BGR = np.array([103.939, 116.779, 123.68])


def resnet_weights() -> Weights:
    """Return the pretrained tensors by their PyTorch names, downloading them once."""
    try:
        weights: Weights = load_file(hf_hub_download(RESNET_REPOSITORY, "model.safetensors"))
    except Exception as error:  # network, disk and format errors share no narrower base
        raise EcgmonError(f"cannot get the weights of {RESNET_REPOSITORY}: {error}") from error
    return weights


def resnet50(size: int, weights: Weights | None = None) -> list[Any]:
    """Return ResNet-50 v1.5, which strides in its 3x3 convolutions, unlike Keras's own."""
    tensors = resnet_weights() if weights is None else weights

    def convolve(x: Any, name: str, norm: str, stride: int = 1) -> Any:
        """Apply a convolution with the batch normalisation after it folded in."""
        gamma, beta, mean, variance = (
            tensors[f"{norm}.{part}"] for part in ("weight", "bias", "running_mean", "running_var")
        )
        scale = gamma / np.sqrt(variance + 1e-5)
        kernel = tensors[f"{name}.weight"].transpose(2, 3, 1, 0) * scale
        if len(kernel) > 1:  # PyTorch pads both sides alike; Keras's "same" does not
            x = layers.ZeroPadding2D(len(kernel) // 2)(x)
        layer = layers.Conv2D(len(scale), len(kernel), stride, kernel_initializer="zeros")
        output = layer(x)
        layer.set_weights([kernel, beta - mean * scale])
        return output

    inputs = keras.Input((size, size, 3))
    x = layers.ReLU()(
        convolve(_mix(inputs, np.diag(1 / _DEVIATION), _MEAN / _DEVIATION), "conv1", "bn1", 2)
    )
    x = layers.MaxPooling2D(3, 2)(layers.ZeroPadding2D(1)(x))
    blocks = [keras.Model(inputs, x)]
    for stage, count in enumerate(_BLOCKS_PER_STAGE, 1):
        for block in range(count):
            x = inputs = keras.Input(blocks[-1].output_shape[1:])
            at, stride = f"layer{stage}.{block}.", 2 if stage > 1 and not block else 1
            y = layers.ReLU()(convolve(x, at + "conv1", at + "bn1"))
            y = layers.ReLU()(convolve(y, at + "conv2", at + "bn2", stride))
            y = convolve(y, at + "conv3", at + "bn3")
            if not block:
                x = convolve(x, at + "downsample.0", at + "downsample.1", stride)
            blocks.append(keras.Model(inputs, layers.ReLU()(x + y)))
    return blocks


def vgg16(size: int) -> list[Any]:
    """Return VGG16 with the ImageNet weights that Keras downloads."""
    shape = (size, size, 3)
    try:
        body = keras.applications.VGG16(include_top=False, weights="imagenet", input_shape=shape)
    except Exception as error:  # Keras raises plain Exception for a failed download
        raise EcgmonError(f"cannot get VGG16's ImageNet weights: {error}") from error
    inputs = keras.Input(shape)
    scaling = keras.Model(inputs, _mix(inputs, 255 * np.eye(3)[::-1], _CAFFE_MEAN_BGR))
    blocks = groupby(body.layers[1:], lambda layer: layer.name.split("_")[0])  # block1_conv1, ...
    return [scaling, *(keras.Sequential(list(layers)) for _, layers in blocks)]


def _mix(image: Any, matrix: NDArray[Any], offset: NDArray[Any]) -> Any:
    """Turn each pixel into ``pixel @ matrix - offset``."""
    layer = layers.Conv2D(3, 1)
    output = layer(image)
    layer.set_weights([matrix[None, None], -offset])
    return output
