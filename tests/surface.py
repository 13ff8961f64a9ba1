"""Describe what a program can rely on: names, signatures, fields, commands and flags."""

import dataclasses
import inspect

from typer.main import get_command

import gcquant
from engine.cli.app import app


def _parameters(function):
    return [
        f"{p.name}:{p.kind.name.lower()}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in inspect.signature(function).parameters.values()
    ]


def _python():
    for name in gcquant.__all__:
        thing = getattr(gcquant, name)
        if inspect.isfunction(thing):
            yield name, _parameters(thing)
        elif thing is gcquant.Method:
            yield from (("Method." + key, []) for key in thing.model_fields)
        else:
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            yield name, [field.name for field in fields if not field.name.startswith("_")]
            for key, member in vars(thing).items():
                if not key.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
                    yield f"{name}.{key}", _parameters(member) if inspect.isfunction(member) else []


def _commands(command, path):
    yield path, [one.name for one in command.params if not one.opts[0].startswith("-")]
    for one in command.params:
        for flag in (opt for opt in one.opts if opt.startswith("-")):
            yield f"{path} {flag}", []
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def surface():
    """Each entry's list may only grow at its end."""
    return dict(_python()) | dict(_commands(get_command(app), "gcquant"))
