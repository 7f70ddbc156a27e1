"""The arguments and flags that several commands share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def _input(*names: str, metavar: str, help: str) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel="Input", show_default=False)


def outputs(formats: str) -> Any:
    return Option(
        "--output", "-o", metavar="FILE", help=f"Write {formats}; - is JSON on standard output. May repeat."
    )


def problem_file() -> Any:
    kinds = "greenroute, Dabia or MAMUT JSON, VRPLIB or Solomon"
    return Argument(metavar="INPUT", readable=False, help=f"A problem: {kinds}.")


Input = Annotated[Path, problem_file()]
Round = Annotated[
    str | None,
    _input("--round", metavar="HOW", help="Round distances from coordinates: none, nearest or tenth."),
]
Settings = Annotated[
    Path | None,
    _input("--settings", metavar="FILE", help="TOML tables fleet, costs and rules, laid over the input."),
]
Assignments = Annotated[
    list[str] | None,
    _input("--set", metavar="KEY=VALUE", help="One setting, such as costs.per_hour=25. May repeat."),
]
Capacity = Annotated[float | None, _input("--capacity", metavar="Q", help="What one vehicle holds.")]
Vehicles = Annotated[int | None, _input("--vehicles", metavar="K", help="How many vehicles there are.")]

PlanOutputs = Annotated[list[str] | None, outputs("the plan as .json or .sol")]
ProblemOutputs = Annotated[list[str], outputs("the problem as .json or .json.gz, or its MILP as .lp or .mps")]
Seed = Annotated[int, Option(metavar="K", help="The seed of the random numbers.")]
Threads = Annotated[int | None, Option(metavar="T", help="Threads for the search.", show_default="all cores")]
Quiet = Annotated[bool, Option("--quiet", "-q", metavar=" ", help="Show no progress.")]
