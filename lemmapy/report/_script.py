"""The page's script as one piece. Its files are modules, which a single file cannot import."""

import re
from functools import cache
from importlib.resources import files

# Each after those that it uses.
_LIBRARIES = ("fflate", "d3-array", "d3-color", "d3-format", "d3-interpolate", "d3-scale")
# These are the only forms that eslint.config.js allows.
_IMPORT = re.compile(r'^import (?:(?:\* as (\w+)|(\{[\w\s,]*\})) from )?"\./(\w+)\.js";$', re.M)
_EXPORT = re.compile(r"^export (?=(?:const|function|class) (\w+|\[[^]]*\]))", re.M)


@cache
def libraries() -> str:
    """Those in ``vendor``, under their licences."""
    licences = f"/* D3:\n{_read('vendor/LICENSE')}\nfflate:\n{_read('vendor/LICENSE-fflate')}*/"
    return "\n;".join([licences, *(_read(f"vendor/{name}.min.js") for name in _LIBRARIES)])


@cache
def script() -> str:
    """Each module in a scope of its own, after those that it imports."""
    linked: dict[str, str] = {}

    def link(name: str) -> None:
        source = _read(f"script/{name}.js")
        for *_, needed in _IMPORT.findall(source):
            if needed not in linked:
                link(needed)
        exported = ", ".join(names.strip("[]") for names in _EXPORT.findall(source))
        body = _EXPORT.sub("", _IMPORT.sub(_as_constant, source))
        linked[name] = f"const ${name} = (() => {{\n{body}return {{ {exported} }};\n}})();"

    link("main")
    return "\n".join(['"use strict";', *linked.values()])


def _as_constant(statement: re.Match[str]) -> str:
    whole, names, module = statement.groups()
    return f"const {whole or names} = ${module};" if whole or names else ""


def _read(name: str) -> str:
    return files("lemmapy.report").joinpath(name).read_text(encoding="utf-8")
