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


def load_network(path: Path) -> Any:
    for file in path.glob("*.csv") if path.is_dir() else [path]:
        limits.check_file(file)
    pypsa = require("pypsa", "pypsa")
    # PyPSA would otherwise ask GitHub for its latest release on every import of a file.
    with _logging_left_alone(), pypsa.option_context("general.allow_network_requests", False):
        network = pypsa.Network()
        try:
            if path.is_dir():
                network.import_from_csv_folder(path)
            else:
                with require("xarray", "pypsa").open_dataset(path, engine="netcdf4") as dataset:
                    limits.check_unpacked(path, dataset.nbytes)
                    network.import_from_netcdf(dataset)
        except InputError:
            raise
        except Exception as error:  # A damaged file surfaces as any error of netCDF4, xarray or pandas.
            raise InputError(f"{path}: cannot be read as a PyPSA network ({error})") from error
    return network


@contextmanager
def _logging_left_alone() -> Iterator[None]:
    """Creating a network configures the root logger, unless that has a handler."""
    root, placeholder = logging.getLogger(), logging.NullHandler()
    root.addHandler(placeholder)
    try:
        yield
    finally:
        root.removeHandler(placeholder)
