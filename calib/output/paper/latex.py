"""Tables in LaTeX that need no package, with every text shown as it is."""

import re
import string
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_SPECIAL = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # At the start of a row, these would be taken for options of the row before.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "°": r"$^\circ$",
    "²": "$^2$",
    "³": "$^3$",
    **{letter: f"$_{digit}$" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    "′": "$'$",
    "″": "$''$",
    "µ": r"$\mu$",
    "–": "--",
    "—": "---",
    "“": "``",
    "”": "''",
    "’": "'",
    "…": r"\dots{}",
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}", "Ł": r"\L{}"},
}
# The combining accents that TeX's own fonts have, and their commands.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"  # the others look Latin, and have no command
# pdfLaTeX stops at a letter of another script. It gets the letter's number, and XeLaTeX or LuaLaTeX the letter.
_ANY_LETTER = r"\providecommand{\anyletter}[2]{\ifdefined\Umathchar #1\else[U+#2]\fi\allowbreak}"
_OPENING = r"% Written by hammer-calib. Use it with \input{parameters}. It needs no package."


@dataclass(frozen=True)
class Tex:
    """Markup of ours, which is not escaped."""

    source: str


def escaped(text: object) -> str:
    if isinstance(text, Tex):
        return text.source
    plain = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", unicodedata.normalize("NFC", str(text)))
    # TeX joins two hyphens into a dash.
    return "-{}".join("".join(map(_letter, part)) for part in re.split("-(?=-)", plain))


def _letter(letter: str) -> str:
    if letter in _SPECIAL or letter.isascii():
        return _SPECIAL.get(letter, letter)
    if letter in _GREEK:
        name = unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.title() if letter.isupper() else name.lower()}$"
    parts = unicodedata.normalize("NFD", letter)
    if parts[0] in string.ascii_letters and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1]]}{{{parts[0]}}}"
    return f"\\anyletter{{{letter}}}{{{ord(letter):04X}}}"


def number(text: object) -> Tex:
    """A cell of numbers, with true minus signs and powers of ten."""
    source = re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r"$\\times10^{\1\2}$", escaped(text))
    return Tex(re.sub(r"(?<![^\s(])-(?=\d)", "$-$", source))


def table(
    caption: str,
    columns: str,
    sections: Iterable[Sequence[Sequence[object]]],
    note: str = "",
    size: str = "small",
) -> str:
    """`columns` is as tabular takes it, and `size` names that of the type.

    A rule parts the `sections`, of which the first is the head.
    """
    body = "".join(
        "".join(" & ".join(map(escaped, row)) + " \\\\\n" for row in rows) + "\\hline\n"
        for rows in sections
        if rows
    )
    foot = f"\\par\\smallskip\n\\parbox{{\\linewidth}}{{\\footnotesize {escaped(note)}}}\n" if note else ""
    return (
        f"\\begin{{table}}[htbp]\n\\centering\\{size}\\setlength{{\\tabcolsep}}{{4pt}}\n"
        f"\\caption{{{escaped(caption)}}}\\smallskip\n"
        f"\\begin{{tabular}}{{{columns}}}\n\\hline\n{body}\\end{{tabular}}\n{foot}\\end{{table}}\n"
    )


def document(tables: Iterable[str]) -> str:
    body = "\n".join(tables)
    return "\n".join((_OPENING, *[_ANY_LETTER] * (r"\anyletter" in body), body))
