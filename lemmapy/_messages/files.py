"""Files of any kind, whoever reads or writes them."""

from collections.abc import Sequence

from lemmapy._messages._message import Message, caution, error
from lemmapy._messages._voice import Voice, Words, listing


@caution
def guessed_encoding(say: Voice, source: str, encoding: str) -> Words:
    yield f"{source} is not UTF-8, and its encoding was guessed to be {encoding}."
    yield f"If names look wrong, pass {say.option('encoding')}, or save the file as UTF-8."


@caution
def from_an_earlier_run(say: Voice, paths: Sequence[str]) -> Words:
    verb, does = ("are", "do") if paths[1:] else ("is", "does")
    names = listing(paths, quote=False)
    yield f"{names} {verb} from an earlier run, and {does} not go with these results."


@error
def too_large(say: Voice, source: str, content: str, need: str, free: str, way: Message) -> Words:
    memory = f"{need} of memory, where {free} are free"
    yield f"{source} is too large: {content} and would take {memory}."
    yield say.quote(way)
