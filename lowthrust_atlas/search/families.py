"""Gives the families their numbers."""

from collections.abc import Hashable, Iterable, Sequence


def number_families(places: Sequence[Hashable], links: Iterable[tuple[int, int]]) -> list[int]:
    """A family number for each solution, counted from 0 in the order of first appearance.

    Solutions that continue into one another without a fold are one family, unless that would give
    a family two solutions at one place. Two sheets that join round the tip of a cusp are therefore
    cut apart, along whichever links come last.
    """
    parent = list(range(len(places)))
    held = [{place} for place in places]

    def find(member: int) -> int:
        while parent[member] != member:
            member = parent[member]
        return member

    for link in links:
        small, large = sorted(map(find, link), key=lambda member: len(held[member]))
        if small != large and held[small].isdisjoint(held[large]):
            parent[small] = large
            held[large] |= held[small]
    numbers: dict[int, int] = {}
    return [numbers.setdefault(find(member), len(numbers)) for member in range(len(places))]
