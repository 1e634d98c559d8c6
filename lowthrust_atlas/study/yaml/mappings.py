"""A study given as a Python mapping, written as the YAML text that the one reader takes."""

import os
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np
import yaml

from lowthrust_atlas.flaws import Place, StudyError
from lowthrust_atlas.study.bounds import MAX_ITEMS, MAX_NESTING
from lowthrust_atlas.study.yaml.document import TOO_DEEP, TOO_MANY
from lowthrust_atlas.units.foreign import as_text

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def mapping_text(mapping: Mapping[str, Any]) -> str:
    """YAML with the same meaning as the mapping. A key whose value is None is left out."""
    tree = _plain(mapping, (), count(1))
    try:
        return yaml.dump(tree, Dumper=_DUMPER, sort_keys=False, allow_unicode=True, width=1000)
    except UnicodeError:
        raise StudyError("it holds text that is not valid Unicode. Retype it") from None


def _plain(value: Any, place: Place, items: Iterator[int]) -> Any:
    if next(items) > MAX_ITEMS:
        raise StudyError(TOO_MANY, place[:2])
    if len(place) > MAX_NESTING:
        raise StudyError(TOO_DEEP, place[:2])
    value = as_text(value)
    if isinstance(value, np.datetime64):
        return str(value)
    if isinstance(value, np.generic | np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, os.PathLike | bytes):
        return os.fsdecode(value)
    if isinstance(value, Mapping):
        return {
            str(key): _plain(item, (*place, str(key)), items)
            for key, item in value.items()
            if item is not None
        }
    if isinstance(value, Sequence | np.ndarray) and not isinstance(value, str):
        return [_plain(item, (*place, i), items) for i, item in enumerate(value)]
    if isinstance(value, int) and value.bit_length() > 1000:
        raise StudyError("the number is out of range. Give a smaller one", place)
    return value if type(value) in (int, float) else str(value)
