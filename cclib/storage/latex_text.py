"""A user's text as LaTeX that prints it, and that pdfLaTeX takes without any package."""

from __future__ import annotations

import re
import unicodedata

from cclib.errors import warn
from cclib.storage.maths import Maths

_FORMULA = re.compile(r"(\$[^$]+\$)")

# Each symbol, followed by the name of its command.
_SYMBOLS = """
    ≥geq ≤leq ≠neq ≈approx ≡equiv ∼sim ≃simeq ≪ll ≫gg ∝propto ±pm ∓mp ×times ÷div ·cdot ⋅cdot ∞infty ∈in
    →rightarrow ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ⇒Rightarrow ∉notin ⊂subset ⊆subseteq ∪cup
    ∩cap ∅emptyset ⊕oplus ⊗otimes ∑sum ∏prod ∂partial ∇nabla √surd ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil ⟨langle
    ⟩rangle ℓell ⋆star •bullet †dagger ςvarsigma
"""  # noqa: RUF001
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))
_AS_THEY_ARE = "ßøØæÆœŒłŁı–—‘’“”§£€©"  # noqa: RUF001


def _greek(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return name.title() if letter.isupper() else name


_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{entry[0]: f"$\\{entry[1:]}$" for entry in _SYMBOLS.split()},
    **{letter: f"$\\{_greek(letter)}$" for letter in _GREEK},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # these two would be read as options of the line break before them
    "*": "{*}",
    "−": "$-$",
    "°": r"$^\circ$",
    "\u2044": "/",  # the stroke of ½
}


def _character(character: str) -> str:
    if character in _LATEX or character.isascii() or character in _AS_THEY_ARE:
        return _LATEX.get(character, character)
    simpler = unicodedata.normalize("NFKC", character)
    if simpler != character:  # as for ², ½ and the micro sign
        kind = unicodedata.decomposition(character).split()[0]
        command = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}.get(kind, "")
        return f"{command}{{{escaped(simpler)}}}"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    warn(
        f"pdfLaTeX cannot print {character!r} (U+{ord(character):04X}) without a package. Give that text "
        "another name with labels=, or use LuaLaTeX with a font that has it"
    )
    return character


def escaped(text: object) -> str:
    """`text` on one line. A character that plain LaTeX lacks stays as it is, with a warning.

    In a text that is marked as `Maths`, so does all that stands between dollar signs.
    """
    one_line = unicodedata.normalize("NFC", " ".join(str(text).split()))
    pieces = _FORMULA.split(one_line) if isinstance(text, Maths) else [one_line]
    for words in range(0, len(pieces), 2):  # the formulas lie between them
        pieces[words] = "".join(map(_character, pieces[words]))
    return "".join(pieces)
