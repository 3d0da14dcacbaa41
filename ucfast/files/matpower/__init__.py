"""MATPOWER's case format, version 2, under DC power flow."""

from ucfast.files.matpower.script import is_case
from ucfast.files.matpower.system import read_matpower

__all__ = ["is_case", "read_matpower"]
