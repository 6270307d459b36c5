"""The `gpuet` program."""

import sys
from importlib import import_module
from typing import Annotated

import typer

import gpuet
from gpuet.errors import GpuetError
from gpuet_cli.console import show_error, show_messages
from gpuet_cli.help import Command, Group
from gpuet_cli.process import prepare_process

GROUPS = {
    "Start here": ("demo", "doctor", "methods", "info"),
    "Maps": ("run", "sharpen", "solar", "frost", "inertia", "register", "quicklook"),
    "Seasons and fields": ("season", "mosaic", "fields", "report"),
    "Tables": ("stations", "points", "validate"),
    "Archives": ("search", "batch"),
}
ANYWHERE = ("-q", "--quiet", "--json-logs")  # flags of the program, which may also follow a command
USER_MISTAKE = 2


def build_app(only: str | None = None) -> typer.Typer:
    """The program with every command, or with `only` one, which starts faster."""
    app = typer.Typer(
        cls=Group,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"max_content_width": 120},
    )
    app.callback()(_start)
    for group, names in GROUPS.items():
        for name in names:
            if only in (None, name):
                module = import_module(f"gpuet_cli.commands.{name}")
                if hasattr(module, "app"):
                    app.add_typer(module.app, name=name, rich_help_panel=group)
                else:
                    app.command(name, cls=Command, rich_help_panel=group)(module.command)
    return app


def main(arguments: list[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    arguments = sorted(arguments, key=lambda word: word not in ANYWHERE)
    first = next((word for word in arguments if word not in ANYWHERE), None)
    named = first if any(first in names for names in GROUPS.values()) else None
    prepare_process()
    try:
        build_app(named)(arguments, prog_name="gpuet")
    except (GpuetError, OSError) as error:
        show_error(error)
        sys.exit(USER_MISTAKE)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(gpuet.__version__)
        raise typer.Exit


def _start(
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show only warnings and errors.")] = False,
    json_logs: Annotated[bool, typer.Option("--json-logs", help="Write messages as lines of JSON.")] = False,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Maps of surface temperature, net radiation and evapotranspiration from satellite scenes and weather stations."""
    show_messages(quiet, json_logs)
