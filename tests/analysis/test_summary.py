import json

import numpy as np

from lowthrust_atlas import Status, open_atlas


def test_counts_and_extremes_span_all_tiles(made_up):
    made = made_up()
    best = made.solutions.best().rows
    with open_atlas(made.path) as atlas:
        summary = atlas.summary()
    assert summary.statuses == {Status.OPTIMAL: 28, Status.NOT_CONVERGED: 7}
    assert (summary.cells, summary.solved, summary.families) == (35, 28, 3)
    assert summary.shortest_flight == np.nanmin(best["flight_time"])
    assert summary.longest_flight == np.nanmax(best["flight_time"])
    assert summary.worst["control_residual"] == np.nanmax(best["control_residual"])
    assert summary.other_solutions == len(made.solutions) - 35


def test_an_atlas_with_no_solution_has_no_figures(made_up):
    with open_atlas(made_up(tiles=[]).path) as atlas:
        info = json.loads(json.dumps(atlas.info(), allow_nan=False))
    assert info["status_counts"] == {"pending": 35}
    assert info["shortest_flight_time_days"] is info["worst_boundary_error"] is None
