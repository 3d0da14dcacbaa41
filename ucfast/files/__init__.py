"""Reading and writing problems and results. docs/formats.md describes each format."""

from ucfast.files.examples import EXAMPLES, example
from ucfast.files.formats import read, read_result, write, write_result
from ucfast.files.problem_json import problem_from_dict, problem_to_dict
from ucfast.files.result_json import result_from_dict, result_to_dict

__all__ = [
    "EXAMPLES",
    "example",
    "problem_from_dict",
    "problem_to_dict",
    "read",
    "read_result",
    "result_from_dict",
    "result_to_dict",
    "write",
    "write_result",
]
