"""Places of your own: Japan as three parts, summed from the prefectures' tables."""

from setai import PopulationModel, RateSet

PARTS = dict.fromkeys(("11", "12", "13", "14"), "Tokyo area") | dict.fromkeys(("26", "27", "28", "29"), "Osaka area")
japan = RateSet.load("japan-2025")


def summed(name, *places):
    table = japan.table(name)
    table[list(places)] = table[list(places)].map(lambda code: PARTS.get(code, "Elsewhere"))
    return table.groupby(list(table.columns[:-1]), as_index=False).sum()


rates = japan.replace(
    place_population=summed("place_population", "place"),
    place_moves=summed("place_moves", "origin", "destination"),
    place_households=summed("place_households", "place"),
    place_levels=None,
)
results = PopulationModel(50_000, rates, places="own", rng=1, activation="arrays").project(2040).places_table()
print(results.query("year == 2040")[["place", "population", "households", "moved_in", "moved_out"]].round())
