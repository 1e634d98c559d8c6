"""Studies: from YAML and quantities with units to validated numbers."""

from lowthrust_atlas.study.kernel import kernel_of
from lowthrust_atlas.study.model import Axis, Study
from lowthrust_atlas.study.reader import load_study, parse_study
from lowthrust_atlas.study.templates import (
    DEFAULT_TEMPLATE,
    template_description,
    template_names,
    template_text,
)
from lowthrust_atlas.units.dimensions import Dimension
from lowthrust_atlas.units.quantities import parse_quantity

__all__ = [
    "DEFAULT_TEMPLATE",
    "Axis",
    "Dimension",
    "Study",
    "kernel_of",
    "load_study",
    "parse_quantity",
    "parse_study",
    "template_description",
    "template_names",
    "template_text",
]
