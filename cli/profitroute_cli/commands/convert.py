"""profitroute convert"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from profitroute_cli.inputs import Source, check_outputs, reads_instance
from profitroute_cli.terminal import emit

if TYPE_CHECKING:
    from profitroute.model.instance import Instance

InstanceOut = Annotated[Path | None, typer.Option(metavar="FILE.json", help="Default: standard output.")]


@reads_instance
def convert(source: Source, out: InstanceOut = None) -> None:
    """Write any input, with its options, as a JSON instance."""
    check_outputs([out], source.files)
    write_or_print(source.read(explain=out is not None), out)


def write_or_print(instance: "Instance", out: Path | None) -> None:
    from profitroute.formats.instances.files import instance_json, write_instance

    if out:
        write_instance(instance, out)
    else:
        emit(instance_json(instance))
