"""When two spellings are the same label."""

import re
import unicodedata

# Of a stock, a table, an index or a model.
NAME_PATTERN = r"\w[\w-]*"
# Fisheries databases mix Latin letters into Russian names; on screen the two look the same.
_LOOK_ALIKES = str.maketrans("АВЕЁКМНОРСТУХ", "ABEEKMHOPCTYX")
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]0+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u00ad"))
# East Asian keyboards type Latin letters and digits in full width.
_PLAIN = _INVISIBLE | {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}


def trimmed(label: str) -> str:
    return " ".join(unicodedata.normalize("NFC", label).translate(_PLAIN).split())


def label_key(label: str) -> str:
    """Spellings share a key if they differ in padding, case, look-alikes or a last full stop."""
    text = trimmed(label).removesuffix(".")
    whole = _WHOLE_NUMBER.fullmatch(text)
    return whole[1] if whole else text.upper().translate(_LOOK_ALIKES)


def number_label(value: float) -> str:
    return f"{value:.15g}"


def natural_order(label: str) -> tuple[float, str]:
    """Sorts labels that are numbers by value, ahead of all others."""
    return (float(label), label) if re.fullmatch(r"-?\d+(\.\d+)?", label) else (float("inf"), label)
