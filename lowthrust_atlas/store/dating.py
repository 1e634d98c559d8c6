"""The root attributes of a dated atlas, which let it be read without its kernel."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import h5py

from lowthrust_atlas.bodies import body_name
from lowthrust_atlas.ephemeris import TIME_SCALE
from lowthrust_atlas.ephemeris.recorded import RecordedKernel
from lowthrust_atlas.model.axes import frame_name, study_axes
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.study.kernel import bound_to, record_kernel
from lowthrust_atlas.study.model import FixedValues


def dated_attributes(study: Study) -> dict[str, Any]:
    if not study.bodies:
        return {}
    kernel = study.recorded_kernel or record_kernel(study)
    attributes: dict[str, Any] = {
        "frame": frame_name(study.given),
        "frame_axes": study_axes(study.given).ravel(),
        "time_system": TIME_SCALE,
        "ephemeris": _encodable(kernel.name),
        "ephemeris_path": _encodable(kernel.path),
        "ephemeris_sha256": kernel.sha256,
    }
    for role, code in study.bodies.items():
        attributes[_body_key(role)] = body_name(code)
        attributes[f"{_body_key(role)}_naif_id"] = kernel.codes[role]
    return attributes | {key: study.values[path] for path, key in _date_keys(study).items()}


def as_built(study: Study, attributes: Mapping[str, Any], file: h5py.File, folder: str) -> Study:
    """The study of an atlas in `folder`, with the kernel and the dates that it was built with.

    The study's text would give other dates in UTC once another leap second is announced.
    """
    if not study.bodies:
        return study
    kernel = RecordedKernel(
        attributes["ephemeris"],
        attributes["ephemeris_path"],
        attributes["ephemeris_sha256"],
        {role: attributes[f"{_body_key(role)}_naif_id"] for role in study.bodies},
        folder,
    )
    fixed = {path: attributes[key] for path, key in _date_keys(study).items()}
    axes = list(study.axes)
    for number, axis in enumerate(axes):
        if axis.dimension is Dimension.DATE:
            axes[number] = replace(axis, values=file[axis.name][:])
            axes[number].values.setflags(write=False)
    values = FixedValues({**study.values, **fixed})
    return bound_to(replace(study, values=values, axes=tuple(axes)), kernel)


def _body_key(role: str) -> str:
    return f"{role.removesuffix('_body').replace('flybys.', 'flyby_')}_body"


def _date_keys(study: Study) -> dict[str, str]:
    paths = (path for path in study.values if path.startswith("departure_date"))
    return {path: f"{path.replace('.', '_')}_s" for path in paths}


def _encodable(path: str) -> str:
    return os.fsencode(path).decode(errors="replace")
