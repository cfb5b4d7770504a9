"""A road authority chooses the roads to improve for three trips that share them. All data is made up."""

import linopy
import pandas as pd
import xarray as xr

import upframe

ROADS = pd.DataFrame(
    [
        ("mill lane", "Ashby", "Brook", 8, 9, 30),
        ("ridge road", "Ashby", "Crest", 12, 2, 45),
        ("ford", "Brook", "Crest", 3, 14, 20),
        ("valley road", "Brook", "Dale", 10, 12, 40),
        ("quarry road", "Crest", "Dale", 7, 6, 25),
        ("bypass", "Crest", "Eaves", 16, 3, 60),
        ("high street", "Dale", "Eaves", 5, 10, 35),
    ],
    columns=["road", "start", "end", "minutes", "delay", "price"],
).set_index("road")
TRIPS = pd.DataFrame(
    [("school", "Ashby", "Dale", 40), ("clinic", "Brook", "Eaves", 25), ("market", "Ashby", "Eaves", 15)],
    columns=["trip", "start", "end", "travellers"],
).set_index("trip")
TOWN = pd.Index(sorted({*ROADS["start"], *ROADS["end"]}), name="town")


def leaving(table):
    """For each row and town: 1 where it starts, and -1 where it ends."""
    town = xr.DataArray(TOWN, coords=[TOWN])
    return 1 * (xr.DataArray(table["start"]) == town) - (xr.DataArray(table["end"]) == town)


def routes(minutes):
    """Each trip takes one route. A road's minutes stand in the cost of every trip."""
    model = linopy.Model()
    uses = model.add_variables(coords=[TRIPS.index, ROADS.index], name="uses", binary=True)
    model.add_constraints((leaving(ROADS) * uses).sum("road") == leaving(TRIPS), name="route")
    model.add_objective((xr.DataArray(TRIPS["travellers"]) * xr.DataArray(minutes) * uses).sum())
    return model


improve = {
    "name": "improve",
    "each": True,
    "activation_cost": ROADS["price"],
    "changes": [{"deviation": ROADS["delay"] / 4}],
}
study = {
    "problem": {"name": "milp", "build": routes, "inputs": {"minutes": ROADS["minutes"]}},
    "uncertainty": [{"set": "budget", "on": "minutes", "deviation": ROADS["delay"], "gamma": 2}],
    "investments": {"budget": 80, "options": [improve]},
}

if __name__ == "__main__":
    result = upframe.solve(study)
    before, after = (plan.criteria["worst-case"] for plan in (result.before, result))
    print(
        f"Buy: {', '.join(result.options)}. Travellers' minutes fall from at most {before:.0f} to {after:.0f}."
    )
    print(result.variables["uses"].to_pandas().T.astype(int), *result.worst_inputs, sep="\n")
