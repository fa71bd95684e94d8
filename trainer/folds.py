"""Cross-validation by record, so that no patient is on both sides."""

from functools import cache

from sklearn.model_selection import GroupKFold

FOLDS = 3


@cache
def assign_folds(records: tuple[str, ...]) -> dict[str, int]:
    """Return the fold that leaves out each record. Folds are numbered by their first record."""
    splits = GroupKFold(FOLDS).split(records, groups=range(len(records)))
    held_out = sorted(test.tolist() for _, test in splits)
    return {records[index]: fold for fold, test in enumerate(held_out) for index in test}
