"""The attributes and the empty datasets of a new atlas."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import h5py
import numpy as np
from numpy.typing import DTypeLike, NDArray

from lowthrust_atlas import constants
from lowthrust_atlas.store import schema
from lowthrust_atlas.store.chunks import FILTERS
from lowthrust_atlas.store.dating import dated_attributes
from lowthrust_atlas.store.schema import Header, Variable
from lowthrust_atlas.study import Dimension, Study
from lowthrust_atlas.study.schema import QUANTITIES
from lowthrust_atlas.study.targets import FIELDS, TARGET, Targets

#: HDF5 1.10's structures, in which all metadata carries checksums.
LIBVER = ("v110", "v110")

_RAGGED_CHUNK = 4096
_HISTORY_CHUNK = 65536


def set_attributes(node: h5py.HLObject, **values: Any) -> None:
    """Text gets a fixed length: text of variable length lives in a heap with no checksum."""
    for name, value in values.items():
        if isinstance(value, str):
            encoded = value.encode()
            value = np.array(encoded, h5py.string_dtype("utf-8", max(1, len(encoded))))
        node.attrs[name] = value


def lay_out(file: h5py.File, header: Header) -> None:
    study, tiling = header.study, header.tiling
    set_attributes(
        file,
        format=schema.FORMAT,
        format_version=schema.FORMAT_VERSION,
        package_version=header.package_version,
        title=study.name,
        study=study.text,
        length_scale=header.length_scale,
        time_scale=header.time_scale,
        constant_mu_sun_m3_s2=constants.MU_SUN_M3_S2,
        constant_au_m=constants.AU_M,
        constant_g0_m_s2=constants.G0_M_S2,
        constant_day_s=constants.DAY_S,
        **dated_attributes(study),
    )
    if study.model.mass_field:
        set_attributes(file, mass_scale=header.mass_scale)
    if header.shard is not None:
        set_attributes(file, shard_index=header.shard.number, shard_count=header.shard.total)
    if header.start_digest:
        set_attributes(file, start_digest=header.start_digest)
    if header.effort != 1:
        set_attributes(file, effort=header.effort)
    scales = [
        _scale(file, study, Variable(axis.name, axis.units, axis.path), axis.values)
        for axis in study.axes
    ]
    for field, variable in schema.variables(study).items():
        named = variable._replace(name=schema.variable_name(study, field))
        dense = _dataset(file, study, named, study.layout.row[field], tiling.shape, tiling.extent)
        _attach(dense, scales)
        if field in schema.FLAGS:
            flags = schema.FLAGS[field]
            set_attributes(
                dense,
                flag_values=np.array(list(flags), study.layout.row[field]),
                flag_meanings=" ".join(flag.label for flag in flags),
            )
    for name, field in schema.kilometre_twins(study).items():
        twin = schema.variables(study)[field]._replace(name=name, units="km")
        dense = _dataset(file, study, twin, study.layout.row[field], tiling.shape, tiling.extent)
        _attach(dense, scales)
    if study.targets:
        _store_targets(file.create_group("targets"), study, study.targets)
    _lay_out_tables(file, header)
    if study.trajectory_samples:
        _lay_out_histories(file.create_group("trajectories"), header, scales)


def lay_out_labels(file: h5py.File, header: Header, scheme: str, classes: Sequence[str]) -> None:
    """The variables for one scheme of classes, over the axes and in /others."""
    study, tiling, like = header.study, header.tiling, file["others/status"]
    variable = Variable(schema.label_name(scheme), "1", f"{scheme} class", -1)
    dense = _dataset(file, study, variable, "i1", tiling.shape, tiling.extent)
    _attach(dense, [file[axis.name] for axis in study.axes])
    ragged = _dataset(file["others"], study, variable, "i1", like.maxshape, like.chunks)
    for dataset in (dense, ragged):
        _name_codes(dataset, ["none", *classes], -1)


def store_classification(
    file: h5py.File,
    study: Study,
    changes: NDArray[Any],
    flags: Mapping[str, Sequence[str]],
    counts: Mapping[str, Sequence[int]],
) -> None:
    """A variable for each field of `changes`. `flags` names the codes of some, from 0 up."""
    group = file.create_group(schema.CLASSIFICATION)
    set_attributes(group, **{f"{scheme}_counts": np.array(n) for scheme, n in counts.items()})
    shape, chunks = (None,), (min(max(len(changes), 1), _RAGGED_CHUNK),)
    columns = {"change": np.arange(len(changes))}
    columns |= {name: changes[name] for name in changes.dtype.names or ()}
    for name, values in columns.items():
        units = {"angle": "rad", "flight_time": "s"}.get(name.rpartition("_")[0], "1")
        variable = Variable(name, units, name.replace("_", " "), -1)
        dataset = _dataset(group, study, variable, values.dtype, shape, chunks)
        dataset.resize(values.shape)
        dataset[:] = values
        if name == "change":
            dataset.make_scale(name)
        else:
            _attach(dataset, [group["change"]])
        if name in flags:
            _name_codes(dataset, flags[name], 0)


def _store_targets(group: h5py.Group, study: Study, targets: Targets) -> None:
    """So that the atlas does not need the file that they came from."""
    names = np.array([name.encode() for name in targets.names])
    columns = {"name": names.astype(h5py.string_dtype("utf-8", names.itemsize))}
    columns |= dict(zip(FIELDS, targets.elements.T, strict=True))
    for path, values in columns.items():
        key = path.removeprefix("arrival.")
        chunks = (min(len(values), _RAGGED_CHUNK),)
        dataset = group.create_dataset(key, data=values, chunks=chunks, **FILTERS)
        if path in QUANTITIES:
            set_attributes(dataset, units=QUANTITIES[path].dimension.units)
        _attach(dataset, [group.parent[TARGET]])


def _name_codes(dataset: h5py.Dataset, names: Sequence[str], first: int) -> None:
    codes = np.arange(first, first + len(names), dtype=dataset.dtype)
    set_attributes(dataset, flag_values=codes, flag_meanings=" ".join(names))


def _lay_out_tables(file: h5py.File, header: Header) -> None:
    """Each tile owns one row of every ragged table, so no tile's place depends on another's."""
    study, tiles = header.study, len(header.tiling)
    index = file.create_group("tiles")
    for variable in (
        Variable("finished", "1", "1 if the tile is in this file", 0),
        Variable("other_count", "1", "the tile's entries in /others", 0),
    ):
        _dataset(index, study, variable, "i4", (tiles,), (min(tiles, _RAGGED_CHUNK),))

    others = file.create_group("others")
    chunk = min(_RAGGED_CHUNK, header.tiling.cell_count)
    for field, variable in (schema.KEYS | schema.variables(study)).items():
        _dataset(others, study, variable, study.layout.row[field], (tiles, None), (1, chunk))

    width = len(header.node_columns)
    variable = Variable("nodes", "1", "shooting nodes by tile, column and node")
    nodes = _dataset(index, study, variable, "f8", (tiles, width, None), (1, width, chunk))
    set_attributes(nodes, columns=" ".join(header.node_columns))


def _lay_out_histories(group: h5py.Group, header: Header, scales: list[h5py.Dataset]) -> None:
    study, samples = header.study, header.study.trajectory_samples
    blocks = header.tiling.divided(_HISTORY_CHUNK // samples)
    variable = Variable("fraction", "1", "fraction of the flight time")
    fraction = _scale(group, study, variable, schema.sample_fractions(samples))
    for name, dimension in study.layout.history.items():
        variable = Variable(name, dimension.units if dimension else "1", name.replace("_", " "))
        shape, chunks = (*blocks.shape, samples), (*blocks.extent, samples)
        _attach(_dataset(group, study, variable, "f8", shape, chunks), [*scales, fraction])


def _dataset(
    group: h5py.Group,
    study: Study,
    variable: Variable,
    dtype: DTypeLike,
    shape: tuple[int | None, ...],
    chunks: tuple[int, ...],
) -> h5py.Dataset:
    """An empty dataset; `None` in its shape is a dimension that grows."""
    if shape:
        options = {"chunks": chunks, "maxshape": shape, **FILTERS}
    else:
        # A scalar cannot be chunked, but inside its header it shares the header's checksum.
        compact = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        compact.set_layout(h5py.h5d.COMPACT)
        options = {"dcpl": compact}
    size = tuple(length or 0 for length in shape)
    blank = np.array(variable.blank, dtype)
    dataset = group.create_dataset(variable.name, size, dtype, fillvalue=blank, **options)
    units = "1" if study.canonical and variable.units != "rad" else variable.units
    set_attributes(dataset, units=units, long_name=variable.long_name)
    if units == Dimension.DATE.units:
        set_attributes(dataset, calendar="proleptic_gregorian")
    return dataset


def _scale(group: h5py.Group, study: Study, variable: Variable, values: Any) -> h5py.Dataset:
    size = len(values)
    scale = _dataset(group, study, variable, "f8", (size,), (min(size, _HISTORY_CHUNK),))
    scale[:] = values
    scale.make_scale(variable.name)
    return scale


def _attach(dataset: h5py.Dataset, scales: Sequence[h5py.Dataset]) -> None:
    for dimension, scale in enumerate(scales):
        dataset.dims[dimension].attach_scale(scale)
