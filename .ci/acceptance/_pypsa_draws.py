"""Seeded synthetic PyPSA networks. Each has a few traits, and a trait sets the attributes named before any comma."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pypsa

SNAPSHOTS = 5


class Draw:
    """A meshed grid with a link, in which dear generators and a dear sink make every draw feasible."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.times = pd.date_range("2030-12-31 22:00", periods=SNAPSHOTS, freq="h")
        self.weighting: Any = 1.0
        number, series = self.number, self.series
        self.assets: dict[tuple[str, str], dict[str, Any]] = {
            ("Carrier", "coal"): {"co2_emissions": 0.3},
            **{("Bus", bus): {"v_nom": 380} for bus in "abc"},
            ("Line", "ab"): {"bus0": "a", "bus1": "b", "x": number(10, 30), "r": number(1, 3), "s_nom": number(40, 60)},
            ("Line", "ac"): {"bus0": "a", "bus1": "c", "x": number(10, 30), "r": number(1, 3), "s_nom": number(50, 70)},
            ("Transformer", "cb"): {"bus0": "c", "bus1": "b", "x": number(0.01, 0.03), "r": 0.002, "s_nom": 150},
            ("Link", "ab"): {"bus0": "a", "bus1": "b", "p_nom": number(15, 25)},
            ("Load", "city"): {"bus": "b", "p_set": series(5, 25) + np.array([120, 10, 190, 20, 160])},
            ("Load", "works"): {"bus": "c", "p_set": number(10, 20)},
            ("Generator", "coal"): {"bus": "a", "p_nom": 120, "marginal_cost": number(15, 25), "carrier": "coal"},
            ("Generator", "gas"): {"bus": "b", "p_nom": 70, "marginal_cost": number(40, 60)},
            ("Generator", "wind"): {"bus": "c", "p_nom": 30, "p_max_pu": series(0, 1)},
            ("Generator", "oil"): {"bus": "b", "p_nom": 400, "marginal_cost": number(150, 200)},
            ("Generator", "sink"): {"bus": "a", "p_nom": 200, "sign": -1, "marginal_cost": 300},
        }

    def number(self, low: float, high: float) -> float:
        return round(float(self.random.uniform(low, high)), 5)

    def series(self, low: float, high: float) -> Any:
        return pd.Series(self.random.uniform(low, high, SNAPSHOTS).round(3), self.times)

    def once(self, snapshot: int, value: float) -> Any:
        return pd.Series({self.times[snapshot]: value}).reindex(self.times)

    def set(self, component: str, name: str, **attributes: Any) -> None:
        self.assets[component, name] = self.assets.get((component, name), {}) | attributes

    def coal(self, **attributes: Any) -> None:
        self.set("Generator", "coal", **attributes)

    def commit(self, **attributes: Any) -> None:
        usual = {"committable": True, "p_min_pu": 0.4, "start_up_cost": self.number(100, 900)}
        self.set("Generator", "gas", **(usual | attributes))

    def link(self, **attributes: Any) -> None:
        self.set("Link", "ab", **attributes)

    def battery(self, **attributes: Any) -> None:
        usual = {"bus": "b", "p_nom": 25, "max_hours": 1.5, "efficiency_store": 0.9, "efficiency_dispatch": 0.85}
        self.set("StorageUnit", "gas", **(usual | attributes))

    def store(self, **attributes: Any) -> None:
        self.set("Store", "tank", bus="b", e_nom=30, **attributes)

    def cap(self, **attributes: Any) -> None:
        self.coal(efficiency=0.9)
        self.set("GlobalConstraint", "co2", **({"sense": "<=", "constant": self.number(60, 90)} | attributes))

    def weigh(self, weighting: Any) -> None:
        self.weighting = weighting

    def buses(self, carrier: str) -> None:
        for bus in "abc":
            self.set("Bus", bus, carrier=carrier)

    def island(self) -> None:
        self.set("Bus", "Total")
        self.set("Load", "far", bus="Total", p_set=9)
        self.set("Generator", "Notes", bus="Total", p_nom=12, p_max_pu=self.series(0, 1))
        self.set("Generator", "# 1", bus="Total", p_nom=12, marginal_cost=400)

    def network(self) -> Any:
        network: Any = pypsa.Network()
        network.set_snapshots(self.times)
        network.snapshot_weightings = pd.DataFrame(self.weighting, self.times, ["objective", "stores", "generators"])
        for (component, name), attributes in self.assets.items():
            network.add(component, name, **attributes)
        return network


Trait = Callable[[Draw], None]

# A run must cost what PyPSA's optimum does.
EXACT: dict[str, Trait] = {
    "name": Draw.island,
    "active": lambda d: d.set("Generator", "retired", bus="b", p_nom=500, active=False),
    "sign": lambda d: d.set("Generator", "kW", bus="b", p_nom=2e4, sign=1e-3, marginal_cost=0.09),
    "sign, of loads": lambda d: d.set("Load", "rooftop", bus="b", p_set=4, sign=1),
    "p_nom": lambda d: d.set("Generator", "market", bus="b", p_nom=np.inf, marginal_cost=120),
    "p_min_pu": lambda d: d.set("Generator", "oil", p_min_pu=d.series(0, 0.02)),
    "p_set": lambda d: d.set("Generator", "wind", p_max_pu=1.0, p_set=d.once(1, 3.0)),
    "marginal_cost, piecewise": lambda d: d.coal(marginal_cost={0.0: 0.0, 0.4: d.number(5, 15), 1.0: 55.0}),
    "ramp_limit_up p_init": lambda d: d.coal(ramp_limit_up=d.number(0.2, 0.4), p_init=d.number(0, 20), p_min_pu=0.1),
    "ramp_limit_down p_init": lambda d: d.coal(ramp_limit_down=d.number(0.3, 0.5), p_init=d.number(90, 140)),
    "e_sum_max": lambda d: d.coal(e_sum_max=d.number(150, 250)),
    "constant efficiency": Draw.cap,
    "stand_by_cost shut_down_cost": lambda d: d.commit(stand_by_cost=d.number(50, 400), shut_down_cost=90),
    "min_up_time up_time_before": lambda d: d.commit(min_up_time=3, up_time_before=int(d.number(0, 3))),
    "min_down_time down_time_before": lambda d: d.commit(min_down_time=2, down_time_before=int(d.number(1, 4))),
    "ramp_limit_start_up ramp_limit_shut_down": lambda d: d.commit(ramp_limit_start_up=0.5, ramp_limit_shut_down=0.6),
    "committable p_set": lambda d: d.commit(p_set=30.0),
    "carrier": lambda d: d.buses(str(d.random.choice(["DC", "electricity"]))),
    "type length num_parallel": lambda d: d.set("Line", "ab", type="243-AL1/39-ST1A 110.0", length=90, num_parallel=2),
    "s_max_pu": lambda d: d.set("Line", "ab", s_max_pu=0.7),
    "v_ang_max": lambda d: d.set("Line", "ab", v_ang_max=d.number(0.1, 0.2)),
    "tap_ratio phase_shift": lambda d: d.set("Transformer", "cb", tap_ratio=1.1, phase_shift=d.number(-0.3, 0.3)),
    "p_min_pu p_max_pu, of links": lambda d: d.link(bus0="b", bus1="a", p_min_pu=-0.6, p_max_pu=0.3),
    "s_max_pu, series": lambda d: d.set("Line", "ab", s_max_pu=d.series(0.3, 1)),
    "p_max_pu, series": lambda d: d.link(p_max_pu=d.series(0, 1)),
    "efficiency marginal_cost, of links": lambda d: d.link(efficiency=0.9, marginal_cost=3),
    "max_hours marginal_cost": lambda d: d.battery(marginal_cost=2, p_min_pu=-0.7, p_max_pu=d.series(0.3, 1)),
    "cyclic_state_of_charge": lambda d: d.battery(cyclic_state_of_charge=True),
    "e_cyclic e_max_pu": lambda d: d.store(e_cyclic=True, e_max_pu=0.8),
    "e_min_pu": lambda d: d.store(e_min_pu=0.3),
    "inflow": lambda d: d.battery(inflow=d.series(0, 30), p_min_pu=float(d.random.choice([0, -1]))),
    "standing_loss state_of_charge_initial": lambda d: d.battery(standing_loss=0.05, state_of_charge_initial=37),
    "e_initial e_min_pu standing_loss": lambda d: d.store(e_min_pu=-0.5, e_initial=5, standing_loss=0.02),
    "state_of_charge_set": lambda d: d.battery(state_of_charge_set=d.once(2, 12.0)),
    "e_set": lambda d: d.store(e_set=d.once(4, 20.0)),
    "e_max_pu": lambda d: d.store(e_max_pu=d.series(0.1, 1)),
    "marginal_cost, series": lambda d: d.set("Generator", "gas", marginal_cost=d.series(5, 90)),
    "objective": lambda d: d.weigh(3.0),
}

# A run must cost what PyPSA's optimum does, or a warning must name one of the attributes.
EXACT_OR_WARNED: dict[str, Trait] = {
    "marginal_cost_storage spill_cost": lambda d: d.battery(marginal_cost_storage=4, spill_cost=1),
    "marginal_cost, of stores": lambda d: d.store(marginal_cost=d.series(0, 40)),
    "efficiency_store": lambda d: d.battery(efficiency_store=d.series(0.5, 1)),
    "p_dispatch_set": lambda d: d.battery(p_dispatch_set=d.once(2, 1.0)),
    "e_sum_min": lambda d: d.set("Generator", "oil", e_sum_min=300),
    "ramp_limit_up, series": lambda d: d.coal(ramp_limit_up=d.series(0.1, 0.5)),
    "ramp_limit_up ramp_limit_down committable": lambda d: d.commit(ramp_limit_up=0.2, ramp_limit_down=0.2),
    "start_up_cost": lambda d: d.commit(start_up_cost=d.series(0, 900)),
    "p_set, in part": lambda d: d.commit(p_set=d.once(1, 30.0)),
    "p_set, of links": lambda d: d.link(p_set=d.once(0, 2.0)),
    "p_min_pu, of links": lambda d: d.link(p_min_pu=0.5),
    "efficiency, both ways": lambda d: d.link(bus0="b", bus1="a", p_min_pu=-1, efficiency=0.8),
    "bus2 efficiency2": lambda d: d.link(bus2="c", efficiency2=0.3),
    "ramp_limit_up, of links": lambda d: d.link(ramp_limit_up=0.1),
    "phase_shift_min phase_shift_max": lambda d: d.set("Transformer", "cb", phase_shift_min=-2, phase_shift_max=2),
    "p_nom_extendable capital_cost": lambda d: d.coal(p_nom_extendable=True, capital_cost=9),
    "sense": lambda d: d.cap(sense="=="),
    "objective, in parts": lambda d: d.weigh(0.5),
    "weightings": lambda d: d.weigh([[1.0, 2.0, 1.0]] * SNAPSHOTS),
}

# HiGHS solves no quadratic problem with whole numbers, so this is drawn without other traits.
QUADRATIC: dict[str, Trait] = {"marginal_cost_quadratic": lambda d: d.coal(marginal_cost_quadratic=d.number(0.1, 0.4))}
