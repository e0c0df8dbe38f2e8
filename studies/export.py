"""The tables of a projection as files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..agents import tables
from ..model.population_model import PopulationModel
from ..storage import whole_file, write_csv
from .ensemble import Ensemble
from .result import Result

DECIMALS = 4
IDS_PER_PIECE = 1_000_000
TABLES: dict[str, Callable[[Result, int], pd.DataFrame]] = {
    "yearly.csv": lambda result, run: result.yearly.assign(run=run),
    "ages.csv": Result.ages_table,
    "households.csv": Result.households_table,
    "kin.csv": Result.kin_table,
}
PLACE_TABLES: dict[str, Callable[[Result, int], pd.DataFrame]] = {
    "places.csv": Result.places_table,
    "place_ages.csv": Result.place_ages_table,
}
MICRODATA = ("persons.parquet", "households.parquet")
FILES = (*TABLES, *PLACE_TABLES, "summary.csv", "differences.csv", "report.html", "events.parquet", *MICRODATA)


def write_tables(ensembles: Sequence[Ensemble], folder: Path, labels: Mapping[str, Mapping[str, Any]]) -> None:
    """`labels` are the further columns of each scenario. The first scenario is the baseline of the differences."""
    done = [ensemble for ensemble in ensembles if ensemble.results]

    def labelled(table: pd.DataFrame, ensemble: Ensemble) -> pd.DataFrame:
        named = labels.get(ensemble.name, {}).items()
        return table.assign(**{f"{name}_setting" if name in table else name: value for name, value in named})

    for name, table in (TABLES | PLACE_TABLES).items():
        if having := [e for e in done if name in TABLES or e.plan.scenario.places]:
            pieces = (labelled(table(result, run), e) for e in having for run, result in sorted(e.results.items()))
            write_csv(pieces, folder / name, DECIMALS)
    if len(done) > 1 or len(done[0].results) > 1:
        write_csv((labelled(e.summary(), e) for e in done), folder / "summary.csv", DECIMALS)
    if len(done) > 1 and done[0] is ensembles[0]:
        write_csv((labelled(e.minus(done[0]), e) for e in done[1:]), folder / "differences.csv", DECIMALS)
    with _parquet_files(folder) as write:
        for ensemble in done:
            for run, result in sorted(ensemble.results.items()):
                numbered = {"run": run} if ensemble.plan.scenario.runs > 1 or labels else {}
                for piece in () if result.log is None else result.log.pieces():
                    named = {"scenario": ensemble.name} if labels else {}
                    write("events.parquet", piece.assign(**numbered, **named))


@contextmanager
def microdata_files(folder: Path) -> Iterator[Callable[[PopulationModel, int], None]]:
    """Yields what adds a run's persons and households. They go in pieces, so memory never holds a whole table."""
    with _parquet_files(folder) as write:

        def add(model: PopulationModel, run: int) -> None:
            for name, table in zip(MICRODATA, (tables.persons_table, tables.households_table), strict=True):
                for piece in _pieces(model, table):
                    write(name, piece.assign(run=run, year=model.year))

        yield add


@contextmanager
def _parquet_files(folder: Path) -> Iterator[Callable[[str, pd.DataFrame], None]]:
    """Yields what adds rows to the file of a name."""
    writers: dict[str, pq.ParquetWriter] = {}
    with ExitStack() as stack:

        def write(name: str, piece: pd.DataFrame) -> None:
            rows = pa.Table.from_pandas(piece, preserve_index=False)
            if name not in writers:
                draft = stack.enter_context(whole_file(folder / name))
                file = stack.enter_context(draft.open("wb"))  # PyArrow takes only paths in UTF-8.
                writers[name] = stack.enter_context(pq.ParquetWriter(file, rows.schema, compression="zstd"))
            writers[name].write_table(rows.cast(writers[name].schema))

        yield write


def _pieces(model: PopulationModel, table: Callable[..., pd.DataFrame]) -> Iterator[pd.DataFrame]:
    household_ids = model._household_ids()
    for first in range(0, model._state.persons, IDS_PER_PIECE):
        yield table(model._state, household_ids, first, first + IDS_PER_PIECE)
