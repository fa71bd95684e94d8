"""ONNX models that describe themselves."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cache
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.analysis.findings import FS
from replay.errors import EcgmonError, InputError

MODEL_FORMAT = 1
_PREFIX = "ecgmon."
_MAX_BYTES = 500 << 20


@dataclass(frozen=True, slots=True)
class ModelInfo:
    """The metadata of a model. Each field is stored as JSON under ``ecgmon.FIELD``."""

    input_kind: str
    window: tuple[int, int]
    """Samples that the input covers before, and from, the moment that it describes."""
    classes: tuple[str, ...]
    """Meaning of each column of the output."""
    training_records: tuple[str, ...]
    """Such as ``mitdb/101``."""
    scores: Mapping[str, Any] = field(default_factory=dict)
    rate: int = FS
    format_version: int = MODEL_FORMAT
    made_by: Mapping[str, str] = field(default_factory=dict)
    """The ``command``, ``commit`` and ``data`` that made the model. Older models lack them."""

    def to_metadata(self) -> dict[str, str]:
        """Return the entries to store in an ONNX file."""
        return {_PREFIX + key: json.dumps(value) for key, value in asdict(self).items()}


class NoMetadataError(InputError):
    """An ONNX file that does not describe itself."""


class Model:
    """A loaded model, which any number of beds can share.

    Raises `InputError` if the file is not an ecgmon model that this release can run.
    """

    def __init__(self, path: str | Path) -> None:
        import onnxruntime

        self.path = Path(path)
        try:
            if (size := self.path.stat().st_size) > _MAX_BYTES:
                limit = f"the limit is {_MAX_BYTES >> 20} MB"
                raise InputError(f"the model {path} is too large: {limit}")
            with self.path.open("rb") as file:
                # `read` reserves all that it is asked for. Only a pipe does not state its size.
                content = file.read(size or _MAX_BYTES)
        except OSError as error:
            raise InputError(f"cannot read the model {path}: {error.strerror}") from error
        options = onnxruntime.SessionOptions()
        # The networks are so small that waking a thread costs more than it saves.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(
                content, options, providers=["CPUExecutionProvider"]
            )
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise InputError(f"{path} is not an ONNX model that can be loaded") from error
        self._inputs = [entry.name for entry in self._session.get_inputs()]
        self._output_names = [entry.name for entry in self._session.get_outputs()]
        self.info = self._read_info(self._session.get_modelmeta().custom_metadata_map)

    def run(self, *inputs: NDArray[np.float32]) -> NDArray[np.float32]:
        """Return one row of `info.classes` for each row of the inputs."""
        rows = len(inputs[0])
        if rows == 1:
            # A lone row takes another route through a convolution, which rounds differently.
            inputs = tuple(values.repeat(2, axis=0) for values in inputs)
        feed = dict(zip(self._inputs, inputs, strict=True))
        return self._finite(self._session.run(self._output_names[:1], feed)[0][:rows])

    def step(self, **inputs: NDArray[np.float32]) -> dict[str, NDArray[np.float32]]:
        """Return every output, by its name, of a network that has several."""
        outputs = map(self._finite, self._session.run(None, inputs))
        return dict(zip(self._output_names, outputs, strict=True))

    def blank_state(self) -> NDArray[np.float32]:
        """Return one bed's first ``state``, for a network that has such an input."""
        return np.zeros((1, self._session.get_inputs()[0].shape[1]), np.float32)

    def check(self, *example: NDArray[np.float32]) -> None:
        """Raise `InputError` unless the network takes `example` and answers as described."""
        with self._on_trial():
            rows, *_, columns = self.run(*example).shape
        if (rows, columns) != (len(example[0]), len(self.info.classes)):
            raise InputError(f"the output of {self.path} does not match its list of classes")

    def check_step(self, outputs: Sequence[str], **example: NDArray[np.float32]) -> None:
        """Raise `InputError` unless the network takes a state and `example`, and has `outputs`."""
        with self._on_trial():
            itemgetter("next_state", *outputs)(self.step(state=self.blank_state(), **example))

    @contextmanager
    def _on_trial(self, what: str = "") -> Iterator[None]:
        try:
            yield
        except EcgmonError as error:
            raise InputError(f"{error}; its weights may be damaged") from error
        except Exception as error:
            what = what or f"the input kind that it names, {self.info.input_kind!r}"
            raise InputError(f"the model {self.path} does not take {what}") from error

    def _finite(self, values: NDArray[np.float32]) -> NDArray[np.float32]:
        if not np.isfinite(values).all():
            raise EcgmonError(f"the model {self.path} gives values that are not finite")
        return values

    def _read_info(self, metadata: Mapping[str, str]) -> ModelInfo:
        version = metadata.get(_PREFIX + "format_version")
        if version is None:
            raise NoMetadataError(f"{self.path} is not an ecgmon model: it has no ecgmon metadata")
        if version != str(MODEL_FORMAT):
            raise InputError(
                f"{self.path} has model format {version}; this ecgmon reads format {MODEL_FORMAT}"
            )
        try:
            keys = (key for key in ModelInfo.__match_args__ if _PREFIX + key in metadata)
            stored = {key: json.loads(metadata[_PREFIX + key]) for key in keys}
            before, after = stored["window"]
            info = ModelInfo(
                input_kind=str(stored["input_kind"]),
                window=(int(before), int(after)),
                classes=tuple(map(str, stored["classes"])),
                training_records=tuple(map(str, stored["training_records"])),
                scores=dict(stored["scores"]),
                rate=stored["rate"],
                made_by=dict(stored.get("made_by", {})),
            )
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the metadata of {self.path} is damaged: {error!r}") from error
        if info.rate != FS:
            raise InputError(f"{self.path} was made for {info.rate} Hz; ecgmon runs at {FS} Hz")
        return info


@cache
def shipped_model(name: str = "default") -> Model:
    """Return the beat network, or ``signal``, from the wheel or else from the checkout."""
    package = Path(__file__).parents[1]
    folder = package / "models"
    return Model((folder if folder.is_dir() else package.parent / "models") / f"{name}.onnx")
