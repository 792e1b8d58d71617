"""The commands other than the benchmarks."""

import sys
from pathlib import Path
from typing import Annotated, Any, cast

import typer


def extract(
    inputs: Annotated[list[Path], typer.Argument(help="Audio files, folders or wav.scp lists.")],
    features: Annotated[str, typer.Option(help="A feature set: see `aufeat features`.")],
    out: Annotated[Path, typer.Option(help="The folder to write to. A second run resumes.")],
    format: Annotated[str, typer.Option(help="npy, kaldi or htk.")] = "npy",
    channel: Annotated[int | None, typer.Option(help="From 0. Default: their mean.")] = None,
    jobs: Annotated[int, typer.Option(help="Parallel jobs; -1 uses every core.")] = -1,
    scheduler: Annotated[str | None, typer.Option(help="A dask scheduler's address.")] = None,
) -> None:
    """Write the features of recordings as npy, Kaldi or HTK files."""
    from aufeat import export
    from aufeat._cluster import cluster

    with cluster(scheduler):
        outcome = export.extract(
            inputs,
            features,
            out=out,
            format=cast(Any, format),
            channel=channel,
            n_jobs=jobs,
            progress=True,
        )
    for reason in outcome.failed.values():
        print(f"aufeat: error: {reason}", file=sys.stderr)
    print(
        f"{out}: {len(outcome.written)} written, {len(outcome.resumed)} already there, "
        f"{len(outcome.failed)} failed"
    )
    raise typer.Exit(1 if outcome.failed else 0)


def features() -> None:
    """List the named feature sets."""
    from aufeat.features import list_feature_sets

    descriptions = list_feature_sets()
    width = max(map(len, descriptions))
    for name, description in descriptions.items():
        print(f"{name:{width}}  {description}")
    print("\nJoin two as a+b. Add your own as module:factory.")
