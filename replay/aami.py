"""The AAMI EC57 beat classes of WFDB annotation symbols, as ``bxb`` groups them."""

CLASS_SYMBOLS = {"N": "NLRB", "S": "AaJSejn", "V": "VrE", "F": "F", "Q": "Q/f?"}

BEAT_CLASS = {symbol: name for name, symbols in CLASS_SYMBOLS.items() for symbol in symbols}
"""The class of each symbol that marks a beat."""
