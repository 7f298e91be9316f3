"""A formula's text: its columns under any name, its calls, and R's expressions as Python's."""

import ast
import re
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Self

import pandas as pd

from lemmapy._sample_sheet import find_column, folded

COLUMN = re.compile(r"lemmapy_column_(\d+)_")
_QUOTED = r"""'[^']*'|"[^"]*"|`[^`]*`"""
_LOGICAL = {r"(?<==)\s*T(?:RUE)?(?=\s*[,)])": "True", r"(?<==)\s*F(?:ALSE)?(?=\s*[,)])": "False"}
_PACKAGE = {r"\b(?:splines|stats|base)::": ""}
# The names of terms and coefficients are spelled so, and users' contrasts count on that.
_IN_NAMES = {
    r"\bas\.(?:factor|character)(?=\s*\()": "factor",
    r"\bas\.(?:numeric|double)(?=\s*\()": "numeric",
    r"\bBoundary\.knots(?=\s*=)": "boundary",
    r"\^": "**",
}
_GROUPING = re.compile(
    r"(?:(?:C|factor|ordered|relevel|droplevels)\(\s*)+`?([^,`()]+)`?\s*(?:[,)][^:]*)?\)"
)
_TOKEN = re.compile(
    rf"{_QUOTED}|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?|[\w.]+|%[^%\s]*%|[<>=!]=|\*\*|&&|\|\||\S"
)
# R's operators from the loosest to the tightest, as in ?Syntax. Those with a space are unary.
_LADDER = "|,||;&,&&;! ;<,>,<=,>=,==,!=;+,-;*,/;%%,%/%,%in%;:;- ,+ ;^,**"
_RANK = {each: rank for rank, row in enumerate(_LADDER.split(";")) for each in row.split(",")}


def grouped_column(term: str) -> str:
    """The column in ``C(batch)``, ``factor(batch)`` or ``relevel(batch, "b")``; else the term."""
    wrapped = _GROUPING.fullmatch(term)
    return wrapped[1].strip() if wrapped else term


def _respelled(text: str, spellings: dict[str, str]) -> str:
    for spelling, new in spellings.items():
        text = re.sub(rf"{_QUOTED}|({spelling})", lambda m, new=new: new if m[1] else m[0], text)  # type: ignore[misc]
    return text


def with_calls_replaced(text: str, replacement: Callable[[str], str]) -> str:
    """Replace each outermost ``f(...)``, and each of formulaic's ``{...}``."""
    parts, done, depth = [], 0, 0
    for token in re.finditer(rf"{_QUOTED}|(?<![\w.])[^\W\d][\w.]*\s*\(|[(){{}}]", text):
        if not depth and token[0][-1] in "({" and token[0] != "(":
            parts.append(text[done : token.start()])
            done, depth = token.start(), 1
        elif depth and not (depth := depth + (token[0][-1] in "({") - (token[0] in ")}")):
            parts.append(replacement(text[done : token.end()].strip("{}")))
            done = token.end()
    return "".join([*parts, text[done:]])


def usual_spelling(text: str) -> str:
    """A term with its calls spelled as in the model's names, however they were typed."""
    return with_calls_replaced(_respelled(text, _PACKAGE | _LOGICAL), call_name)


def call_name(call: str) -> str:
    call = _respelled(call, _IN_NAMES)
    try:
        return ast.unparse(ast.parse(call.strip()))
    except SyntaxError:
        return " ".join(call.split())


@dataclass(frozen=True)
class Aliases:
    """A formula's `text` with an alias for each column, and how each was `written`."""

    text: str
    columns: dict[str, Hashable]
    written: list[str]

    @classmethod
    def of(cls, formula: str, sheet: pd.DataFrame) -> Self:
        known = {folded(str(name)) for name in sheet}
        odd = [str(name) for name in sheet if re.search(r"[^\w.]", str(name))]
        # A name with an operator in it could as well be two columns, and then needs backticks.
        odd = [n for n in odd if not {folded(w) for w in re.findall(r"[\w.]+", n)} <= known]
        unquoted = "".join(
            rf"{re.escape(name)}(?!\w)|" for name in sorted(odd, key=len, reverse=True)
        )
        # A word before a bracket is a function, and one before = is its argument.
        bare = rf"(?<![\w.])(?P<bare>{unquoted}[^\W\d][\w.]*+(?!\s*(\(|=[^=])))"
        token = rf"""'[^']*'|"[^"]*"|`(?P<quoted>[^`]+)`|{bare}"""
        columns: dict[str, Hashable] = {}
        aliases: dict[str, str] = {}
        written: list[str] = []

        def alias(match: re.Match[str]) -> str:
            name = match["quoted"] or match["bare"]
            if name is None or (match["bare"] and folded(name) not in known):
                return match[0]
            if name not in aliases:
                aliases[name] = f"lemmapy_column_{len(written)}_"
                columns[aliases[name]] = find_column(sheet, name)
                written.append(match[0])
            return aliases[name]

        everything = " + ".join(f"`{name}`" for name in sheet).replace("\\", r"\\")
        formula = re.sub(r"^\s*~\s*\.(?![\w.])", f"~ ({everything})", formula)
        formula = _respelled(formula, _PACKAGE | _LOGICAL)
        return cls(re.sub(token, alias, formula), columns, written)

    def restored(self, name: str) -> str:
        """A term or coefficient in the user's words. A name on its own needs no backticks."""

        def original(match: re.Match[str]) -> str:
            written, before = self.written[int(match[1])], name[: match.start()]
            return written if before.count("(") > before.count(")") else written.strip("`")

        return COLUMN.sub(original, name)


def as_python(call: str) -> str:
    """R's expression as code in which ``operate`` stands for each operator.

    R ranks ``&``, ``^`` and ``%%`` otherwise than Python does, so they cannot just be respelled.
    What is no R is returned as it is, since formulaic's users write Python.
    """
    tokens = ["", *reversed(_TOKEN.findall(call))]
    try:
        code = _expression(tokens, 0)
    except (SyntaxError, IndexError):
        return call
    return code if tokens == [""] else call


def _expression(tokens: list[str], loosest: int) -> str:
    """Use up tokens from the end of the list, until an operator is looser than `loosest`."""
    token = tokens.pop()
    if f"{token} " in _RANK:
        code = f"operate('{token} ', {_expression(tokens, _RANK[f'{token} '])})"
    elif token in ("(", "["):
        code = _arguments(tokens, token)
    elif re.match(r"""['"]|\.?\d""", token):
        code = token.removesuffix("L")
    elif re.match(r"\w", token):
        code = re.sub(r"^(as|is)\.", r"\1_", token)
        code += _arguments(tokens, tokens.pop()) if tokens[-1] == "(" else ""
    else:
        raise SyntaxError(token)
    while (rank := _RANK.get(tokens[-1], -1)) >= loosest:
        operator = tokens.pop()
        # Powers alone group from the right.
        right = _expression(tokens, rank + (rank != _RANK["^"]))
        code = f"operate('{operator}', {code}, {right})"
    return code


def _arguments(tokens: list[str], opening: str) -> str:
    closing, plain, named = ")" if opening == "(" else "]", [], []
    while tokens[-1] != closing:
        if tokens[-2] == "=":
            name, _ = tokens.pop().replace(".", "_"), tokens.pop()
            named.append(f"{name}={_expression(tokens, 0)}")
        else:
            plain.append(_expression(tokens, 0))
        if tokens[-1] != closing and tokens.pop() != ",":
            raise SyntaxError(closing)
    return f"{opening}{', '.join(plain + named)}{tokens.pop()}"
