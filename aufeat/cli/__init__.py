"""The command line: argument parsing only. Commands import their work late, to start quickly."""

from ._app import main

__all__ = ["main"]
