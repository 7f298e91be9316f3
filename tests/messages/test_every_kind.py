"""Every kind of message, in each rendering, with facts that are made up from their types."""

import ast
import inspect
import json
import pickle
import pkgutil
import re
import shlex
import types
import typing
from collections.abc import Iterable
from functools import cache, reduce
from importlib import import_module
from pathlib import Path

import pytest
import typer.main

import lemmapy as lp
from lemmapy import _messages
from lemmapy._messages import Message, Reader, merged, verbatim
from lemmapy._messages._message import Kind
from lemmapy.cli._commands import app

TOPICS = [each.name for each in pkgutil.iter_modules(_messages.__path__) if each.name[0] != "_"]
KINDS = {
    kind.name: kind
    for topic in TOPICS
    for kind in vars(import_module(f"lemmapy._messages.{topic}")).values()
    if isinstance(kind, Kind)
}
# Rooms with errors that only one reader can meet.
FOR_ONE_READER = {
    "_charts",
    "cli",
    "plotting",
    "simulate",
    "results",
    "fitters",
    "design",
    "report",
    "_writing",
}
PYTHON = re.compile(r"\b[a-z_0-9]+=|lemmapy\.[a-zA-Z]|\w\(\)")
FLAG = re.compile(r"(?<![\w-])--[a-z][\w-]*")


def examples(hint):
    """A full value first, and then those that may take another branch of the words."""
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Literal:
        return list(parts)
    if origin in (typing.Union, types.UnionType):
        return [value for part in parts for value in examples(part)]
    if origin is tuple and Ellipsis not in parts:
        return [tuple(examples(part)[0] for part in parts)]
    if origin is not None and issubclass(origin, Iterable):
        return [(examples(parts[0])[0],) * count for count in (2, 1)]
    plain = {str: ["x y"], int: [3, 1], float: [0.25], bool: [True, False], type(None): [None]}
    return [verbatim("It was so.")] if hint is Message else plain[hint]


def messages(kind):
    """One with full facts, and one for each other value of each fact."""
    hints = typing.get_type_hints(kind.wording)
    options = {n: examples(hint) for n, hint in hints.items() if n not in ("say", "return")}
    full = {name: values[0] for name, values in options.items()}
    others = [full | {name: value} for name, values in options.items() for value in values[1:]]
    return [kind(**facts) for facts in [full, *others]]


@cache
def keywords():
    """The parameters of all that is public."""
    modules = [lp, lp.preprocess, lp.plotting, lp.simulate, lp.stats, lp.datasets]
    things = [getattr(module, name) for module in modules for name in module.__all__]
    things += [
        member
        for each in things
        if inspect.isclass(each)
        for name, member in inspect.getmembers(each, inspect.isroutine)
        if name[0] != "_"
    ]
    ours = [t for t in things if callable(t) and "lemmapy" in str(getattr(t, "__module__", ""))]
    ours = [t for t in ours if not (inspect.isclass(t) and issubclass(t, Exception))]
    return {name for each in ours for name in inspect.signature(each).parameters}


@cache
def flags():
    commands = typer.main.get_command(app).commands.values()
    return {flag for command in commands for option in command.params for flag in option.opts}


@pytest.mark.parametrize("topic", TOPICS)
def test_each_reader_gets_whole_sentences_in_their_own_terms(topic):
    for kind in (each for name, each in KINDS.items() if name.startswith(f"{topic}.")):
        for message in messages(kind):
            said = {reader: message.words(reader) for reader in typing.get_args(Reader)}
            assert said["python"] == message
            assert not FLAG.search(said["python"]), kind.name
            assert not PYTHON.search(said["shell"]), kind.name
            for reader in ("page", "methods"):
                assert not FLAG.search(said[reader]), kind.name
                assert not PYTHON.search(said[reader]), kind.name
            # Some errors and hints exist only for those who can type an option.
            heard = ["python", "shell", "page", "methods"]
            for reader in heard if kind.gravity in ("step", "caution") else heard[:1]:
                assert said[reader].endswith((".", "?")), (kind.name, reader)
            assert set(FLAG.findall(said["shell"])) <= flags(), kind.name
            assert set(re.findall(r"\b([a-z_0-9]+)=", message)) <= keywords(), kind.name
            for remedy in message.remedies:
                if remedy.kind == "function":
                    assert reduce(getattr, remedy.name.split("."), lp)
                assert remedy.flag is None or shlex.split(remedy.flag)[0] in flags(), kind.name


def test_a_message_is_the_same_after_saving_and_pickling():
    for kind in KINDS.values():
        message = messages(kind)[0]
        stored = json.loads(json.dumps(message.to_json()))
        for again in (Message.from_json(stored), pickle.loads(pickle.dumps(message))):
            assert (again, vars(again)) == (message, vars(message))


@pytest.mark.parametrize("change", [{"kind": "files.gone"}, {"kind": "os.x"}, {"facts": {"a": 1}}])
def test_a_stored_message_of_a_kind_that_changed_keeps_its_text(change):
    message = KINDS["files.guessed_encoding"]("a.csv", "cp1251")
    again = Message.from_json(message.to_json() | change)
    assert (again.words("shell"), again.gravity) == (str(message), "caution")


def test_messages_merge_only_if_their_numbers_leave_the_words_alone():
    def tested(constant):
        return KINDS["methods.tested"](100, 100 - constant, constant, 0, 0)

    assert "3 to 5 did not vary, which left 95 to 97" in merged([tested(5), tested(3)])
    assert merged([tested(0), tested(3)]) is None
    assert merged([verbatim("It was 1."), verbatim("It was 2.")]) is None


def test_what_the_shell_may_hear_names_no_option_outside_the_messages():
    """Bare text is the same for every reader, so it cannot advise an option."""
    found = []
    for path in Path(lp.__file__).parent.rglob("*.py"):
        room = path.relative_to(Path(lp.__file__).parent).parts[0]
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(getattr(call, "func", None), "id", "")
            if name in ("warn", "add_note", "LemmaError"):
                text = call.args[-1]
                if isinstance(text, ast.Constant | ast.JoinedStr | ast.BinOp):
                    named = re.findall(r"\b([a-z_0-9]+)=", ast.unparse(text))
                    has_flag = {f"--{each.replace('_', '-')}" for each in named} & flags()
                    if name != "LemmaError" or (has_flag and room not in FOR_ONE_READER):
                        found.append(f"{path.name}:{call.lineno}")
    assert not found, " ".join(found)
