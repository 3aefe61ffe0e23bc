"""geobits completion"""

from __future__ import annotations

import click
from click.shell_completion import BashComplete, FishComplete, ZshComplete

_SHELLS = {"bash": BashComplete, "zsh": ZshComplete, "fish": FishComplete}


@click.command("completion")
@click.argument("shell", type=click.Choice(list(_SHELLS)))
@click.pass_context
def command(context: click.Context, shell: str) -> None:
    """Print the script that sets up shell completion.

    \b
    Example:
      eval "$(geobits completion bash)"
    """
    root = context.find_root().command
    click.echo(_SHELLS[shell](root, {}, "geobits", "_GEOBITS_COMPLETE").source())
