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
        "dim": "#9aa1a9",
        "calm": "#07200f",
        "high-bar": "#3a0606",
        "medium-bar": "#332d00",
        "rule": "#40464e",
        "trace": "#2bff5c",
        "beat-s": "#6cb8ff",
        "beat-v": "#ff7ad9",
        "beat-f": "#ffab5c",
        "alarm-high": "#ff5c5c",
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
        "dim": "#565d65",
        "calm": "#e3f5e8",
        "high-bar": "#ffe3e3",
        "medium-bar": "#fff8cf",
        "rule": "#b4bac1",
        "trace": "#005a1e",
        "beat-s": "#0b57b8",
        "beat-v": "#b0007e",
        "beat-f": "#a84b00",
        "alarm-high": "#c00000",
        "alarm-medium": "#735c00",
        "alarm-technical": "#00676f",
    },
)
