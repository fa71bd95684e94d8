"""The colours that the style sheet refers to."""

from textual.theme import Theme

DARK = Theme(
    name="ecgmon-dark",
    primary="#4fa8ff",
    foreground="#dcdcdc",
    background="#000000",
    panel="#262a30",
    dark=True,
    variables={
        "dim": "#8f969e",
        "rule": "#40464e",
        "trace": "#2bff5c",
        "beat-s": "#6cb8ff",
        "beat-v": "#ff7ad9",
        "beat-f": "#ffab5c",
        "alarm-high": "#ff5050",
        "alarm-medium": "#ffe100",
        "alarm-technical": "#28e0e8",
    },
)

LIGHT = Theme(
    name="ecgmon-light",
    primary="#0b57b8",
    foreground="#16181b",
    background="#ffffff",
    panel="#dfe2e6",
    dark=False,
    variables={
        "dim": "#5f666e",
        "rule": "#b4bac1",
        "trace": "#005a1e",
        "beat-s": "#0b57b8",
        "beat-v": "#b0007e",
        "beat-f": "#a84b00",
        "alarm-high": "#cc0000",
        "alarm-medium": "#7d6400",
        "alarm-technical": "#00707a",
    },
)
