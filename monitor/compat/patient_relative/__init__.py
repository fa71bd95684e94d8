"""The stages that made the inputs of the kinds ``patient-relative-2`` and ``-3``.

Stored models depend on every detail of them, so nothing here changes. They run beside the core, and
a beat takes the label of the one that they found at the same place.
"""

from monitor.compat.patient_relative.classifier import PatientRelativeClassifier, check_model

__all__ = ["PatientRelativeClassifier", "check_model"]
