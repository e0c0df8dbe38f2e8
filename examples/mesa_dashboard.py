"""PopulationModel in Mesa's own SolaraViz: solara run examples/mesa_dashboard.py"""

import solara
from mesa.visualization import Slider, SolaraViz
from mesa.visualization.utils import update_counter

from setai import PopulationModel, charts


@solara.component
def Pyramid(model: PopulationModel) -> None:
    update_counter.get()  # Draws again after each step.
    solara.FigureEcharts(charts(model)["pyramid"].option)
    solara.Text(f"Year {model.year}")


parameters = {"persons": 5_000, "fertility": Slider("Fertility", 1.0, 0.0, 2.0, 0.1)}
page = SolaraViz(PopulationModel(5_000), components=[Pyramid], model_params=parameters, name="Setai")
