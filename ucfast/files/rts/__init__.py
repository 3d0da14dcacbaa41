"""The source data of RTS-GMLC: gen.csv, with the time series and storage that the files beside it give."""

from ucfast.files.rts.system import is_gen_csv, read_rts

__all__ = ["is_gen_csv", "read_rts"]
