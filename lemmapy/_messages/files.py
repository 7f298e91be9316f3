"""Text files, whoever reads them."""

from lemmapy._messages._message import caution
from lemmapy._messages._voice import Voice, Words


@caution
def guessed_encoding(say: Voice, source: str, encoding: str) -> Words:
    yield f"{source} is not UTF-8, and its encoding was guessed to be {encoding}."
    yield f"If names look wrong, pass {say.option('encoding')}, or save the file as UTF-8."
