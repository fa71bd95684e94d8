"""The systems of five papers, measured by their own protocol and on new patients."""

__all__: list[str] = []
