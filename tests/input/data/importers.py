"""Writes the synthetic MAT-files and the PyPSA network beside this script, with SciPy, h5py and PyPSA.

In each, a generator at 10 sends 60 MW over a full line and one at 50 gives the other 40 MW, for 2,600 an hour.
"""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pypsa
import scipy.io

HERE = Path(__file__).parent
FUELS = ["coal", "gas"]
CASE = {
    "baseMVA": np.array([[100.0]]),
    "bus": np.array([[1, 3, 0, 0, 0, 0, 1], [2, 1, 100, 0, 0, 0, 1]], np.uint8),
    "gen": np.array([[bus, 0, 0, 0, 0, 1, 100, 1, 200, 0] for bus in (1, 2)], float),
    "branch": np.array([[1, 2, 0, 0.1, 0, 60, 0, 0, 0, 0, 1]]),
    "gencost": np.array([[2, 0, 0, 2, cost, 0] for cost in (10, 50)], float),
}

case = {"version": "2", **CASE, "genfuel": np.array(FUELS, object), "dcline": np.zeros((0, 0))}
scipy.io.savemat(HERE / "v6.mat", {"old": {**case, "gencost": 2 * CASE["gencost"]}, "mpc": case})
scipy.io.savemat(HERE / "v7.mat", {"note": "synthetic", "grid": case}, do_compression=True)

with h5py.File(HERE / "v73.mat", "w", userblock_size=512) as file:
    for name, matrix in CASE.items():
        file.create_dataset(f"mpc/{name}", data=matrix.T.astype(float)).attrs["MATLAB_class"] = np.bytes_("double")
    cells = [file.create_dataset(f"#refs#/{fuel}", data=np.array([[ord(c)] for c in fuel], "u2")).ref for fuel in FUELS]
    file.create_dataset("mpc/genfuel", data=[cells], dtype=h5py.ref_dtype).attrs["MATLAB_class"] = np.bytes_("cell")
with (HERE / "v73.mat").open("r+b") as header:
    header.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")

network = pypsa.Network()
network.set_snapshots(pd.date_range("2030-06-01 05:00", periods=2, freq="h"))
network.add("Bus", ["a", "b"])
network.add("Line", "tie", bus0="a", bus1="b", x=0.1, s_nom=60)
network.add("Load", "town", bus="b", p_set=pd.Series(100.0, network.snapshots))
network.add("Generator", "coal", bus="a", p_nom=200, marginal_cost={0.0: 0.0, 0.5: 10.0, 1.0: 20.0})
network.add("Generator", "gas", bus="b", p_nom=200, marginal_cost=50)
network.optimize()
network.export_to_netcdf(HERE / "solved.nc")
