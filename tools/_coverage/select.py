"""geobits coverage select (Program 1)"""

from __future__ import annotations

from typing import Any

import click

from geobits.protocols.faa._decks import area_deck
from geobits.protocols.faa._facilities import folded, read_facilities
from geobits.protocols.faa._selection import Selection
from geobits.tools._cli.shared import inputs_argument, say
from geobits.tools._coverage.options import cards_option, selection_of, selection_options
from geobits.tools._coverage.writing import file_options, open_writer


@click.command("select")
@inputs_argument("[FILE]...")
@selection_options("sites")
@cards_option("the area card")
@file_options
def command(inputs: list[str], cards: str | None, output: str | None, **options: Any) -> None:
    """Select and classify facilities.

    FILE is a facility list as for `mra`, OurAirports' navaids.csv or 8-word records. Entries with
    one call sign and position become one, and the output is sorted by call sign.

    \b
    Examples:
      geobits coverage select navaids.csv --area 38,-115,40,-113 -o sites.csv
      geobits coverage select sites.csv --cards area.cards -o sites.dense
    """
    selection = selection_of(options, Selection(area_deck(cards)) if cards else None)
    with open_writer(output, options["format"]) as writer:
        entries = [entry for path in inputs or "-" for entry in read_facilities(path)]
        sites = folded(entry for entry in entries if Selection(selection.area).takes(entry))
        chosen = [site for site in sites if selection.takes(site)]
        if not chosen:
            raise click.ClickException(f"no facility is selected, of {len(entries):,} read")
        writer.facilities(chosen)
    say(f"facilities: {len(entries):,} read, {len(chosen):,} written")
