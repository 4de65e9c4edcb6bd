"""The user's words in C: the names of functions, and text in comments."""

import json
import re
from collections.abc import Sequence

from ..._planes import identifiers

# C99 tells names apart by their first 63 characters, and a repeated name needs a suffix.
_LONGEST_NAME = 60
_KEYWORDS = (
    "alignas|alignof|asm|auto|bool|break|case|char|const|constexpr|continue|default|do|double|else|"
    "enum|extern|false|float|for|goto|if|inline|int|long|nullptr|register|restrict|return|short|"
    "signed|sizeof|static|static_assert|struct|switch|thread_local|true|typedef|typeof|"
    "typeof_unqual|union|unsigned|void|volatile|while"
)
# What the compiler, <math.h> and <stdint.h> declare.
_TAKEN = (
    r"main|_[A-Z_]\w*|(u?int\w*|float|double)_t|U?INT\w*_(MIN|MAX|C)|NAN|INFINITY|HUGE_VAL[FL]?|"
    r"l{0,2}abs|is(nan|inf|finite|normal)|signbit|fpclassify|"
    r"(a?(sin|cos|tan)h?|atan2|exp(2|m1)?|log(2|10|1p|b)?|ilogb|pow|sqrt|cbrt|hypot|erfc?|"
    r"[lt]?gamma|ceil|floor|trunc|l{0,2}(round|rint)|nearbyint|f(abs|mod|dim|max|min|ma)|frexp|"
    r"ldexp|modf|scalbl?n|remainder|remquo|copysign|nan|next(after|toward)|[jy][01n])[fl]?"
)


def function_names(name: object, suffixes: Sequence[str]) -> list[str]:
    """The name as it was given, with each suffix as a distinct ASCII word."""
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise ValueError(
            f"The name {name!r} is no C identifier. Give ASCII letters, digits and underscores, "
            "with no digit first."
        )
    if len(name) > _LONGEST_NAME:
        raise ValueError(
            f"The name {name!r} is too long for C. Give {_LONGEST_NAME} letters at most."
        )
    words = identifiers([f"f {suffix}" for suffix in suffixes], "", _LONGEST_NAME + 1 - len(name))
    names = [name + word[1:] for word in words]
    for own in (name, *names):
        if re.fullmatch(f"{_KEYWORDS}|{_TAKEN}", own):
            what = "a keyword of C" if re.fullmatch(_KEYWORDS, own) else "taken by C or its library"
            raise ValueError(f"The name {own!r} is {what}. Give another, such as 'my_{name}'.")
    return names


def quoted(text: str) -> str:
    """Text that cannot end a comment, start another or form a trigraph."""
    return re.sub(r"[*?]", lambda sign: f"\\u{ord(sign[0]):04x}", json.dumps(text))
