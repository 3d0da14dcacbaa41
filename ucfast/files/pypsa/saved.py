"""Networks that PyPSA has saved, as a netCDF file or a folder of CSV files."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ucfast.errors import InputError
from ucfast.extras import require
from ucfast.files import limits
from ucfast.files.pypsa.attributes import inputs
from ucfast.files.pypsa.extent import kinds_read
from ucfast.files.pypsa.folder import read_folder
from ucfast.files.pypsa.gaps import warn_of_gaps, warn_of_missing_efficiency
from ucfast.files.unmodelled import Unmodelled


def load_network(path: Path, unmodelled: Unmodelled | None = None) -> Any:
    """``unmodelled`` tells what the user ignores."""
    unmodelled = unmodelled or Unmodelled()
    for file in path.glob("*.csv") if path.is_dir() else [path]:
        limits.check_file(file)
    pypsa = require("pypsa", "pypsa")
    # PyPSA would otherwise ask GitHub for its latest release on every import of a file, and warn of its own future.
    options = pypsa.option_context("general.allow_network_requests", False, "api.legacy_string_dtype", True)
    with _null_handler(logging.getLogger("pypsa")), options:
        # Creating a network configures the root logger, unless that has a handler.
        with _null_handler(logging.getLogger()):
            network = pypsa.Network()
        try:
            if path.is_dir():
                read_folder(path, network, unmodelled)
            else:
                with require("xarray", "pypsa").open_dataset(path, engine="netcdf4") as dataset:
                    limits.check_unpacked(path, dataset.nbytes)
                    network.import_from_netcdf(dataset)
                    _warn_of_empty_values(path, dataset, network, unmodelled)
        except InputError:
            raise
        except Exception as error:  # A damaged file surfaces as any error of netCDF4, xarray or pandas.
            raise InputError(f"{path}: cannot be read as a PyPSA network ({error})") from error
    return network


def _warn_of_empty_values(path: Path, dataset: Any, network: Any, unmodelled: Unmodelled) -> None:
    for kind in (network.components[name] for name in kinds_read(network, unmodelled)):
        for attribute in inputs(kind).index:
            if places := _empty(dataset, f"{kind.list_name}_{attribute}"):
                warn_of_gaps(network, kind, attribute, places, path, unmodelled)
    if places := _empty(dataset, "generators_efficiency"):
        warn_of_missing_efficiency(network, places, path)


def _empty(dataset: Any, variable: str) -> dict[str, str]:
    """The components whose static value is empty."""
    if (values := dataset.get(variable)) is None or values.ndim != 1:
        return {}
    cells = values.to_pandas()
    return {str(name): repr(name) for name in cells.index[cells.isna()]}


@contextmanager
def _null_handler(logger: logging.Logger) -> Iterator[None]:
    """Meanwhile, a program that has set up no logging prints nothing of this logger, or of those below it."""
    placeholder = logging.NullHandler()
    logger.addHandler(placeholder)
    try:
        yield
    finally:
        logger.removeHandler(placeholder)
