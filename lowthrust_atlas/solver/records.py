"""The records that the compiled solver works in."""

from typing import Annotated

from lowthrust_atlas.kernels.extrema import MAX_DEPTH, STACK_WIDTH
from lowthrust_atlas.kernels.integrator import Dynamics, Integrator
from lowthrust_atlas.kernels.records import (
    Floats,
    Ints,
    record,
)
from lowthrust_atlas.kernels.sizes import (
    JUMP,
    LANES,
    MAX_CONSTANTS,
    MAX_PARAMETERS,
    MAX_RESULTS,
    MAX_SIZE,
    MAX_TABLES,
    MAX_VARIED,
    NODE_WIDTH,
    RESULT_WIDTH,
)

BATCH = 1 + 8 * LANES  # paths solved together, to keep the lanes full; the first is the tracer's
MAX_NODES = 96
MAX_UNKNOWNS = MAX_NODES * NODE_WIDTH
MAX_CONSTRAINED = MAX_LIMITS = 2
MAX_MODES = 1 + MAX_LIMITS
MAX_STOPS = 1024
MAX_TURNS = 16384

TOLERANCE, JACOBIAN_TOLERANCE = 1e-12, 1e-7  # of a step of the integrator, at the loosest
FINEST = 3e-15

COST = JUMP  # the last node has no jump, and holds the cost there
NO_LIMIT = -1  # a plain shooting node
FREE = 0  # the mode of free flight; a boundary arc has mode 1 + its limit

# What the start and the end give after their conditions.
COST_PART, MULTIPLIER_PART = range(2)
# What a limit's probe gives: the clearance with three derivatives, then these.
STIFFNESS, SNAP, PUSH = 4, 5, 6

# Why a converged path is not yet a solution, in the order in which faults are mended.
SOUND, REVERSED, TANGLED, PULLING_TOUCH, PULLING_ARC, CROSSING, UNCHECKED = range(7)


@record
class LimitCode:
    touch: int
    exit: int
    last_entry: int
    probe: int
    constrained: int
    side: int
    bound: int  # the parameter that holds the limit


@record
class Code:
    """Sizes and places in a model, and the addresses of its functions (see pontryagin.generate)."""

    dimension: int  # of state and costate together
    states: int
    angle: int  # the state that is the unwrapped fast angle
    mass: int  # the state that is the mass, or -1
    smoothing: int  # the smoothing parameter, or -1
    steered: int  # the leading states that the conjugate-point test spans; 0 for no test
    pinned: int  # the leading states that the departure fixes
    start_count: int
    end_count: int
    constrained_count: int
    limit_count: int
    mode_count: int
    free_time: bool
    switching: bool
    constants: int
    start: int
    end: int
    arriving: int  # the first node of a junction between phases; 0 if there is none
    leaving: int  # the conditions at its second node
    left: int  # the same, for their derivatives by the first
    describe: int
    audit: int
    determinant: int
    tables: Annotated[Ints, MAX_TABLES]
    drives: Annotated[Ints, MAX_SIZE]  # whether the rates depend on this variable
    moves: Annotated[Ints, MAX_PARAMETERS]  # whether the rates or the departure depend on it
    flows: Annotated[list[Dynamics], MAX_MODES]
    limits: Annotated[list[LimitCode], MAX_LIMITS]


@record
class Path:
    """A trajectory in `count` segments. Node k starts segment k; the last has a time and a COST."""

    count: int
    mesh: int  # paths with the same number have corresponding nodes
    tolerance: float  # of the integrator; both are tightened for a path that needs it
    jacobian_tolerance: float
    parameters: Annotated[Floats, MAX_PARAMETERS]
    limit: Annotated[Ints, MAX_NODES]
    mode: Annotated[Ints, MAX_NODES]
    nodes: Annotated[Floats, MAX_NODES, NODE_WIDTH]  # time, jump, then z just after the jump


@record
class Report:
    """What the checks found on a converged path, with its initial costates of unit length."""

    multiplier: float  # of the cost; positive on a fastest path, negative on a slowest one
    error: float
    hamiltonian: float
    stationarity: float
    final_angle: float
    arrival: Annotated[Floats, MAX_SIZE // 2]  # the states
    corners: float  # the worst residual of the conditions at the junctions
    burns: int
    pulling: float  # the most by which a limit has to pull on a boundary arc
    least: Annotated[Floats, MAX_CONSTRAINED]
    greatest: Annotated[Floats, MAX_CONSTRAINED]
    second_order: int  # a Conjugate


@record
class Fault:
    kind: int
    node: int  # the node at fault, or the one that starts the segment
    limit: int
    time: float
    amount: float


@record
class Shot:
    """A path and the state of its Newton iteration."""

    active: bool
    converged: bool
    iterations: int
    rounds: int
    rough: bool  # rough Jacobians have served so far
    next: int  # the purpose of the flight that it waits for
    residual_norm: float
    correction: float  # the length of the last correction
    travelled: float  # the lengths of all of them
    stale: float  # how far the path has moved since the Jacobian was made
    slid: float  # how far the corrections moved the parameters along `Work.direction`
    unknowns: int
    pitch: int
    report: Report
    fault: Fault
    path: Path
    steps: Annotated[Ints, MAX_NODES]  # taken in each segment, at the Jacobian's tolerance
    residual: Annotated[Floats, MAX_UNKNOWNS]
    reach: Annotated[Ints, MAX_UNKNOWNS]
    depth: Annotated[Ints, MAX_UNKNOWNS]
    pivots: Annotated[Ints, MAX_UNKNOWNS]
    sensitivities: Annotated[Floats, MAX_NODES, MAX_VARIED, NODE_WIDTH]  # by each varied coordinate
    matrix: Annotated[Floats, MAX_UNKNOWNS * (3 * NODE_WIDTH + 3)]


@record
class Work:
    """All the memory of one thread's solver.

    A varied parameter's coordinate is its logarithm where `logarithmic` says so, else its value.
    """

    lanes: Integrator
    model: Code
    varied: Annotated[Ints, MAX_VARIED]
    varied_count: int
    logarithmic: Annotated[Ints, MAX_PARAMETERS]
    direction: Annotated[Floats, MAX_VARIED]  # of the line being followed, of unit length
    meshes: int
    iterations: int  # Newton corrections so far
    seeding: bool  # the paths are only steps towards a seed, and get no second-order test
    budgeted: bool  # a family that gets very dear to follow is given up
    arc_failed: bool  # the last path to fail had a boundary arc, or was chattering towards one
    opened: Fault  # the last fault mended, whose slack a walk must make grow
    results: Annotated[Floats, MAX_RESULTS, RESULT_WIDTH]
    constants: Annotated[Floats, MAX_CONSTANTS, RESULT_WIDTH]
    node: Annotated[Floats, NODE_WIDTH]
    vectors: Annotated[Floats, 1 + MAX_VARIED, MAX_UNKNOWNS]
    changes: Annotated[Floats, 2, MAX_NODES, NODE_WIDTH]
    footing: Annotated[Floats, 4, MAX_NODES, NODE_WIDTH]  # for `damping`
    squares: Annotated[Floats, 4, MAX_SIZE, MAX_SIZE]
    matrices: Annotated[Floats, MAX_SIZE, MAX_SIZE, LANES]
    stack: Annotated[Floats, MAX_DEPTH, STACK_WIDTH]
    turns: Annotated[Ints, MAX_TURNS, 2]  # the segment and log row of steps where a gauge turns
    stops: Annotated[Floats, MAX_STOPS]
    samples: Annotated[Floats, MAX_STOPS, MAX_SIZE]
    shots: Annotated[list[Shot], BATCH]
