"""A case and its machines, from the user's files or from an IEEE example, with what had to be assumed."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module

import numpy as np

from sensorgame.errors import InputError
from sensorgame.io.collector import collector_paused
from sensorgame.io.draft import Account
from sensorgame.io.examples import EXAMPLES
from sensorgame.io.files import decoded, open_file
from sensorgame.io.formats.binary import mat_variable
from sensorgame.io.grids.case import Case, Records, case_of
from sensorgame.io.grids.dyr import Entry
from sensorgame.io.grids.machines import (
    TYPICAL_INERTIA,
    TYPICAL_REACTANCE,
    Machines,
    matched,
    read_entries,
    typical_entries,
)
from sensorgame.io.grids.matpower_case import case_from_arrays, read_matpower_case
from sensorgame.io.grids.raw import left_out, read_raw
from sensorgame.io.recognition import file_format
from sensorgame.settings.reading import ReadSettings
from sensorgame.wording import counted, listed, quoted

Location = str | os.PathLike[str]
# The New England system's machines, as in datane.m of the Power System Toolbox (Sandia's snl-pstess, MIT licence): by
# bus, the rating, H and X'd. Bus 39 stands for the rest of the interconnection, and is restated on 10,000 MVA.
_IEEE39 = {
    30: (1000.0, 4.2, 0.31),
    31: (1000.0, 3.03, 0.697),
    32: (1000.0, 3.58, 0.531),
    33: (1000.0, 2.86, 0.436),
    34: (1000.0, 2.6, 1.32),
    35: (1000.0, 3.48, 0.5),
    36: (1000.0, 2.64, 0.49),
    37: (1000.0, 2.43, 0.57),
    38: (1000.0, 3.45, 0.57),
    39: (10000.0, 5.0, 0.6),
}


@dataclass(frozen=True, eq=False)
class GridData:
    case: Case
    machines: Machines
    # In Hz, where the file gives it.
    frequency: float | None
    # The buses' names, where the file has them.
    names: Mapping[str, str]
    account: Account
    # What the answer rests on and the files did not settle, in sentences.
    assumptions: tuple[str, ...]


@collector_paused()
def read_grid_data(path: Location, dynamics: Location | None, options: ReadSettings) -> GridData:
    file = open_file(path, "network.path")
    form, text = file_format(file, options)
    if form in ("psse", "matpower"):
        read = read_raw if form == "psse" else read_matpower_case
        records = read(decoded(file, options.encoding) if text is None else text, file.account)
    elif form == "mat" and isinstance(case := mat_variable(file, options), dict):
        records = case_from_arrays(case, file.account)
    else:
        raise file.account.error(
            "the grid model needs a power flow case, with loads and generators: a PSS/E .raw file or a MATPOWER case. "
            "Give one, or study this network's layout without model=grid."
        )
    return _with_machines(records, dynamics)


def example_grid_data(name: str | None, dynamics: Location | None) -> GridData:
    cases = {key: example.pypower_case for key, example in EXAMPLES.items() if example.pypower_case}
    if name not in cases:
        raise InputError(
            f"model=grid needs a power flow case, and {quoted(name)} is none. Set network=ieee39, or another of "
            f"{listed(list(cases))}, or give a PSS/E .raw file or a MATPOWER case as network.path."
        )
    account = Account(name)
    account.say(f"{EXAMPLES[name].summary}, from PYPOWER's {cases[name]}.")
    records = case_from_arrays(getattr(import_module(f"pypower.{cases[name]}"), cases[name])(), account)
    records.frequency = 60.0
    if name != "ieee39" or dynamics is not None:
        return _with_machines(records, dynamics)
    account.say("The machines' H and X'd are the published ones, from the Power System Toolbox.")
    entries = [Entry(None, str(bus), "1", h, 0.0, x, rating) for bus, (rating, h, x) in _IEEE39.items()]
    return _joined(records, entries, account, "", [])


def _with_machines(records: Records, dynamics: Location | None) -> GridData:
    if dynamics is None:
        assumed = (
            f"No machine data were given, so typical values were assumed: H = {TYPICAL_INERTIA:g} s and X'd = "
            f"{TYPICAL_REACTANCE:g} on each generator's rating. Give the real ones as model.dynamics."
        )
        return _joined(records, typical_entries(records), records.account, "", [assumed])
    file = open_file(dynamics, "model.dynamics", has_options=False)
    entries, others = read_entries(file)
    return _joined(records, entries, file.account, others, [])


def _joined(records: Records, entries: list[Entry], source: Account, others: str, assumptions: list[str]) -> GridData:
    account = records.account
    if not records.running():
        raise account.error("no generator is in service. Check that it is the right file.")
    machines, ratings = matched(entries, records, source)
    if unmodelled := [part for part in (others, left_out(records.left_out)) if part]:
        assumptions.append(f"The classical model leaves out the files' {'; and '.join(unmodelled)}.")
    case = case_of(records, ratings)
    bare = np.delete(case.outputs.real, machines.generators)
    if bare.size:
        share = np.abs(bare).sum() / (np.abs(case.outputs.real).sum() or 1.0)
        assumptions.append(
            f"{counted(bare.size, 'generator')} with {bare.sum() * case.base_mva:,.0f} MW, {share:.0%} of the "
            f"generation, {'has' if bare.size == 1 else 'have'} no machine record. Each is taken as a negative load."
        )
    if source is not account:
        account.sentences += [f"{source.name}: {sentence}" for sentence in source.sentences]
    names = {label: name for label in case.buses if (name := " ".join(records.buses[label].name.split()))}
    return GridData(case, machines, records.frequency, names, account, tuple(assumptions))
