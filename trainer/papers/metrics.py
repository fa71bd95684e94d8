"""The figures that the papers report, all from one confusion matrix."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray


def confusion(truth: ArrayLike, predicted: ArrayLike, classes: int) -> NDArray[np.int64]:
    """Count beats by true class (row) and predicted class (column)."""
    matrix = np.zeros((classes, classes), np.int64)
    np.add.at(matrix, (np.asarray(truth), np.asarray(predicted)), 1)
    return matrix


def summarize(matrix: NDArray[np.int64], classes: str, axis: str | None = None) -> dict[str, Any]:
    """Return accuracy, macro figures and each class's own, in percent; None where undefined.

    `axis` names the rows and columns if there are more than `classes`, which come first. Beats in
    the others, such as missed and false ones, are all errors. Macro figures average the classes
    that occur.
    """
    total = int(matrix.sum())
    per_class = {}
    for index, name in enumerate(classes):
        right = int(matrix[index, index])
        present, claimed = int(matrix[index].sum()), int(matrix[:, index].sum())
        per_class[name] = {
            "beats": present,
            "sensitivity": _percent(right, present),
            "specificity": _percent(total - present - claimed + right, total - present),
            "precision": _percent(right, claimed),
            "f1": _percent(2 * right, present + claimed),
        }
    occurring = [figures for figures in per_class.values() if figures["beats"]]
    return {
        "accuracy": _percent(int(matrix.diagonal()[: len(classes)].sum()), total),
        "macro_f1": round(float(np.mean([row["f1"] or 0 for row in occurring])), 2),
        "macro_recall": round(float(np.mean([row["sensitivity"] or 0 for row in occurring])), 2),
        "classes": per_class,
        "axis": axis or classes,
        "matrix": matrix.tolist(),
    }


def _percent(part: int, whole: int) -> float | None:
    return round(100 * part / whole, 2) if whole else None
