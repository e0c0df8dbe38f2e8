"""Sweep fertility with Mesa's own batch_run, over two processes."""

import mesa
import pandas as pd

from setai import PopulationModel

if __name__ == "__main__":
    parameters = {"persons": 5_000, "activation": "arrays", "fertility": [0.8, 1.0, 1.2], "rng": range(4)}
    rows = mesa.batch_run(
        PopulationModel, parameters, number_processes=2, max_steps=30, data_collection_period=1, display_progress=False
    )
    # Mesa's versions differ in how many steps they take, so choose by the year.
    in_2050 = pd.DataFrame(rows).query("year == 2050")
    print((in_2050.groupby("fertility")[["population", "households"]].mean() / 1e6).round(1))
