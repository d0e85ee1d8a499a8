"""The deterministic model as a file for another solver."""

import os
import tempfile
from pathlib import Path

import highspy

from profitroute.errors import InputError
from profitroute.formats.atomic import write_atomic
from profitroute.milp.formulation import Formulation
from profitroute.model import checks
from profitroute.model.arguments import check_instance
from profitroute.model.instance import Instance


def write_model(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write the model in the LP or the MPS format, by the suffix of `path`."""
    check_instance(instance)
    checks.path("the file to write", path)
    suffix = Path(path).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: the name of a model file must end in .lp or .mps")
    highs = Formulation(instance).program.to_highs(named=True)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "model" + suffix)
        if highs.writeModel(str(draft)) == highspy.HighsStatus.kError:
            raise InputError(f"{path}: HiGHS could not write the model in the temporary folder {folder}")
        write_atomic(path, draft.read_bytes())
