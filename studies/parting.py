"""Why a projection's population parts from the official one's."""

import pandas as pd

from ..rates.figures import figures

FIRST, LAST = 2030, 2070  # The years for which IPSS's components are at hand.


def gap_to_ipss(yearly: pd.DataFrame) -> dict[str, float] | None:
    """The gap in the last year that both have, and its parts, which add up to it. None if that year is before 2031."""
    last = min(int(yearly["year"].max()), LAST)
    if last <= FIRST:
        return None
    ipss = figures("ipss2023_totals", fertility="medium").set_index("year")[["population", "births", "deaths"]]
    gaps = (yearly.set_index("year")[ipss.columns] - ipss).loc[FIRST:last]
    total, at_first = gaps["population"].iloc[[-1, 0]]
    births, deaths = gaps.iloc[1:][["births", "deaths"]].sum()
    parts = {"at_first": at_first, "births": births, "deaths": -deaths}
    return parts | {"migration": total - sum(parts.values()), "total": total}
