"""Networks built and solved by PyPSA itself."""

from typing import Any

import numpy as np
import pandas as pd
import pypsa
import pytest

import gridreplay

LIMIT_MW = 120


def network(limit_mw: float = LIMIT_MW) -> Any:
    """Cheap coal behind a meshed grid, with a link, wind, a battery, and names that components share."""
    n: Any = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=24, freq="h"))
    n.add("Bus", ["north", "mid", "city"], v_nom=380)
    n.add("Line", "direct", bus0="north", bus1="city", x=10, s_nom=limit_mw)
    n.add("Line", ["a", "b"], bus0=["north", "mid"], bus1=["mid", "city"], x=10, s_nom=limit_mw)
    n.add("Link", "direct", bus0="north", bus1="city", p_nom=20, p_min_pu=-1)
    n.add("Load", "load", bus="city", p_set=230 - 110 * np.cos(np.arange(24) * np.pi / 12))
    committed = {"committable": True, "p_min_pu": 0.3, "min_up_time": 3, "min_down_time": 2}
    n.add("Generator", "coal", bus="north", p_nom=350, marginal_cost=20, start_up_cost=900, **committed)
    n.add("Generator", "gas", bus="city", p_nom=150, marginal_cost=50, start_up_cost=300, up_time_before=0, **committed)
    n.add("Generator", "oil", bus="city", p_nom=80, marginal_cost=120)
    n.add("Generator", "wind", bus="mid", p_nom=60, p_max_pu=np.linspace(0.9, 0.1, 24))
    # Without a cost, PyPSA is free to waste spare wind by charging and discharging at once.
    battery = {"max_hours": 3, "efficiency_store": 0.9, "efficiency_dispatch": 0.95, "marginal_cost": 1}
    n.add("StorageUnit", "wind", bus="city", p_nom=30, **battery)
    return n


def solved(n: Any) -> Any:
    status = n.optimize(solver_name="highs", solver_options={"output_flag": False, "mip_rel_gap": 0, "threads": 1})
    assert status == ("ok", "optimal")
    return n


def test_a_solved_network_audits_clean_at_its_own_cost() -> None:
    n = solved(network())
    assert n.lines_t.p0.abs().to_numpy().max() == pytest.approx(LIMIT_MW)
    result = gridreplay.audit(n)
    assert not result.found_faults, result
    assert result.summary["total_cost"] == pytest.approx(n.objective)
    assert gridreplay.run(gridreplay.from_pypsa(n)).summary["total_cost"] == pytest.approx(n.objective, rel=0.01)


def test_a_solution_without_line_limits_overloads_lines() -> None:
    n = solved(network(limit_mw=10_000))
    overloads = int((n.lines_t.p0.abs() > LIMIT_MW + 1e-3).to_numpy().sum())
    assert overloads > 0
    against_real_limits = gridreplay.audit(network(), **gridreplay.pypsa_schedule(n))
    n.lines.s_nom = LIMIT_MW
    for result in (against_real_limits, gridreplay.audit(n)):
        assert result.found_faults
        assert {rule: count for rule, count in result.summary["violations"].items() if count} == {
            "line_limit": overloads
        }


def test_snapshots_of_several_hours_are_repeated() -> None:
    n = network()
    n.snapshot_weightings.loc[:, :] = 2
    result = gridreplay.audit(solved(n))
    assert result.summary["hours"] == 48 and not result.found_faults, result


def test_an_unsolved_network_is_refused_and_losses_are_told() -> None:
    n = network()
    with pytest.raises(gridreplay.InputError, match="optimize"):
        gridreplay.audit(n)
    n.storage_units.spill_cost = 1
    with pytest.warns(gridreplay.InputWarning, match="spill_cost"):
        assert gridreplay.from_pypsa(n).tables["units"].num_rows == 5


def test_a_series_at_the_default_overrides_the_static_value() -> None:
    n: Any = pypsa.Network()
    n.set_snapshots(pd.date_range("2030-01-01", periods=2, freq="h"))
    n.add("Bus", "a")
    n.add("Load", "load", bus="a", p_set=100)
    n.add("Generator", ["cheap", "dear"], bus="a", p_nom=100, marginal_cost=[10, 50], p_max_pu=[0.5, 1])
    n.generators_t.p_max_pu["cheap"] = 1.0
    assert gridreplay.run(n).summary["total_cost"] == pytest.approx(2000)
    assert not gridreplay.audit(solved(n)).found_faults
