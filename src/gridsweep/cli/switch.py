"""`gridsweep switch`."""

from typing import Annotated, Any

import typer

import gridsweep as gs
from gridsweep.cli import options
from gridsweep.cli.output import NO_SOLUTION, ProgressReport, print_json, print_table
from gridsweep.switching.choices import MODELS, RANKINGS
from gridsweep.wording import ACTIONS_SHOWN, counted, plain_records


def switch(
    case: options.Case,
    outage: Annotated[
        str, typer.Option(help="Branches lost together, such as 7 or 3,4. By default each in turn.")
    ] = "",
    model: Annotated[str, typer.Option(help=f"{' or '.join(MODELS)}.")] = "ac",
    max_switches: Annotated[int, typer.Option(help="The most branches to open.")] = 1,
    rating: options.Rating = "A",
    rating_scale: Annotated[float, typer.Option(help="A factor on the rating.")] = 1.0,
    derived_ratings: Annotated[
        float | None, typer.Option(help="Limit unrated branches to this multiple of their base flow.")
    ] = None,
    voltage_leeway: Annotated[
        float, typer.Option(help="How far a voltage beyond its limit may worsen, in p.u.")
    ] = 0.0,
    ranking: Annotated[str, typer.Option(help=f"{' or '.join(RANKINGS)}.")] = "relief",
    fallback: Annotated[bool, typer.Option(help="Redispatch or shed where switching fails.")] = True,
    rx: options.RxScale = 1.0,
    load: options.LoadScale = 1.0,
    load_model: options.LoadModel = None,
    q_limits: options.QLimits = False,
    top: options.Top = 10,
    json: options.Json = False,
) -> None:
    """Find the switching, redispatch or shedding that clears each outage's overloads."""
    net = options.network(case, rx, load, load_model, tell_notes=True)
    settings: dict[str, Any] = {
        "model": model.lower(),
        "max_switches": max_switches,
        "rating": rating.upper(),
        "rating_scale": rating_scale,
        "derived_ratings": derived_ratings,
        "voltage_leeway_pu": voltage_leeway,
        "ranking": ranking.lower(),
        "fallback": fallback,
        "q_limits": q_limits,
    }
    if not outage:
        _all_outages(net, settings, json)
        return
    relief = gs.relieve(net, gs.Outage(tuple(options.row_list("--outage", outage))), **settings)
    if json:
        tables = {"candidates": relief.candidate_records, "moves": relief.move_records}
        print_json(
            {
                "case": net.name,
                **relief.summary,
                "opened": relief.opened,
                "overloaded": relief.overloaded,
                "notes": relief.notes,
                **tables,
            }
        )
    else:
        print_table(net.name, [relief.summary], ACTIONS_SHOWN)
        print_table("Openings considered", relief.candidate_records[:top])
        print_table("Units to move, and load to shed", relief.move_records)
        for note in filter(None, (relief.cause, *relief.notes)):
            print(f"Note: {note}")
    if relief.status == "unresolved":
        raise typer.Exit(NO_SOLUTION)


def _all_outages(net: "gs.Network", settings: dict[str, Any], json: bool) -> None:
    with ProgressReport("outages", int(net.branch.in_service.sum())) as progress:
        table = gs.action_table(net, on_progress=progress.advance, **settings)
    if json:
        print_json({"case": net.name, "notes": table.attrs["notes"], "actions": plain_records(table)})
        return
    counts = [f"{count} {status}" for status, count in table.status.value_counts().items()]
    print(f"{net.name}: {', '.join([counted(len(table), 'outage'), *counts])}\n")
    print_table("Actions", plain_records(table[table.status != "secure"]), ACTIONS_SHOWN)
    for note in table.attrs["notes"]:
        print(f"Note: {note}")
