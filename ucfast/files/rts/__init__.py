"""The source data of RTS-GMLC: gen.csv, with the time series, storage and network that the files beside it give."""

from ucfast.files.rts.system import gen_csv, read_rts

__all__ = ["gen_csv", "read_rts"]
