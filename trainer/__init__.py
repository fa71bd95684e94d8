"""Training, evaluation and export of models. Needs the ``train`` extra."""

__all__: list[str] = []
