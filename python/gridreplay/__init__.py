"""Hour-by-hour power system simulation, schedule audits and Monte Carlo studies."""

from ._commands import audit, command, estimate, plan, run, study
from ._native import InputError, __version__
from ._pypsa import from_pypsa, pypsa_schedule
from ._result import InputWarning, Result
from ._scenario import Scenario

__all__ = [
    "InputError",
    "InputWarning",
    "Result",
    "Scenario",
    "__version__",
    "audit",
    "command",
    "estimate",
    "from_pypsa",
    "plan",
    "pypsa_schedule",
    "run",
    "study",
]
