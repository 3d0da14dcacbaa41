"""The source data of RTS-GMLC: gen.csv, with the series, storage, network and reserves of the files beside it."""

from ucfast.files.rts.system import gen_csv, read_rts

__all__ = ["gen_csv", "read_rts"]
