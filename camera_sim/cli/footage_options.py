"""The options for reading footage, which every command that can take footage has."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from camera_sim.config.keys import OPTIONS

Command = Callable[..., None]


def reads_footage(*, without: str = "") -> Callable[[Command], Command]:
    """A decorator that adds the options for footage to a command.

    The command gets the options as keyword arguments, each None unless it was given.
    """

    def add(command: Any) -> Command:
        own = inspect.signature(command)
        parameters = [p for p in own.parameters.values() if p.kind != p.VAR_KEYWORD]
        for name, key in OPTIONS.items():
            if name not in without.split():
                kind, shown = Path if key.facts.path else key.kind, key.facts.option
                option = typer.Option(
                    *[shown] * (kind is bool),
                    metavar=None if kind is bool else shown,
                    help=str(key.field.description).replace("`", ""),
                    show_default=False,
                )
                annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
                command.__annotations__[name] = annotation
                parameters.append(
                    inspect.Parameter(
                        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
                    )
                )
        command.__signature__ = own.replace(parameters=parameters)
        return command  # type: ignore[no-any-return]

    return add
