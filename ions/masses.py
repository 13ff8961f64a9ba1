"""Which measured masses belong to each nominal ion.

Nominal mass N usually covers N − 0.3 up to N + 0.7. A halogenated ion weighs less than its nominal mass, and a large
hydrocarbon ion more, so either can lie on such an edge or beyond it. The edges are therefore moved clear of the masses
that were really measured. The rules are our own.
"""

import math
from collections.abc import Collection, Mapping

import numpy as np
from numpy.typing import NDArray

from peakpick.arrays import Floats
from peakpick.kernel import kernel

BIN_SHIFT = 0.3001  # the last digit keeps 177.7 in 178 in single precision
TOP_MASS = 2000  # whole spectra stop here, far above anything that passes through a GC
CELLS = 20  # masses are told apart to a twentieth of a unit
CLEARANCE = 0.4  # from a mass to its edges: room for scatter from scan to scan, and for a drift of 0.1 or more
LEAST_MOVE = 0.12  # an edge that is nearly clear stays where it is
SMOOTHING = (1, 2, 3, 4, 3, 2, 1)  # over cells, so that one ion's scattered readings give one maximum
LEAST_SHARE = 0.03  # of the strongest mass in the next units; a weaker one moves no edge
LEAST_THRESHOLDS = 10  # nor does one that is within this many times the scan's threshold
DEFECT_PER_MASS = 0.0012  # the most that hydrogen adds, or bromine takes off, for each unit of mass
AXIS_ERROR = 0.2  # the most that a tuned mass axis is taken to be off
GIVEN_ERROR = 0.3  # and a mass that a method gives with decimals, which may be rounded as well
SURELY_LOW = 0.45  # an ion that is less than this above a whole number belongs to that number, unless it is brominated
SURELY_HIGH = 0.575  # a halogenated ion that is more than this above a whole number belongs to the next
BROMINATED_DEFECT = 0.00085  # what bromine takes off a heavily brominated ion, for each unit of mass
DRIFT = 0.15  # the mass axis may take this much more
CLUSTER_SPAN = 8  # the isotopic ions of one fragment lie within this many units of its tallest
SATELLITE_PER_MASS = 0.0004  # half of the ¹³C satellite that an alkane ion has for each unit of mass

Values = NDArray[np.floating]
Edges = Mapping[int, float]  # the lowest mass of each nominal ion whose edge has been moved
Bins = NDArray[np.uint32]  # the nominal mass of each cell


def nominal(mass: float) -> int:
    """The whole number by which an ion of a method is known, also where it is given with decimals."""
    return math.floor(mass + 0.5)


def bins_of(edges: Edges, top: int = TOP_MASS + 1) -> Bins:
    """The table that kernels look masses up in, shape (cells,). All that is above `top` falls in `top`."""
    bins = (np.arange(CELLS * top + 1) / CELLS + BIN_SHIFT).astype(np.uint32)
    for ion, edge in edges.items():
        first = round(CELLS * edge)
        usual = round(CELLS * (ion - BIN_SHIFT))
        bins[first:usual] = ion
        bins[usual:first] = ion - 1
    return bins


@kernel
def cell_of(mass: float, cells: int) -> np.uint32:
    """The place of a mass in a table of bins."""
    return min(np.uint32(np.int32((mass + np.float32(1e-4)) * np.float32(CELLS))), np.uint32(cells - 1))


@kernel
def strength_by_cell(mz: Values, intensity: Values) -> Floats:
    """The sum of the squared intensities in each cell, in which peaks count for more than a steady background."""
    squares = np.zeros(CELLS * TOP_MASS)
    for i in range(len(mz)):
        squares[cell_of(mz[i], len(squares))] += float(intensity[i]) ** 2
    return squares


def moved_edges(squares: Floats, threshold: float, asked: Collection[float] = ()) -> dict[int, float]:
    """The edges that have to move, for data whose `strength_by_cell` is `squares`.

    `asked` are the ions of a method. One with decimals is taken as a measured mass, and keeps its nominal mass.
    """
    strength = np.sqrt(np.convolve(squares, SMOOTHING, "same") / max(SMOOTHING))
    inner = strength[1:-1]
    tops = 1 + np.flatnonzero(
        (inner > strength[:-2]) & (inner >= strength[2:]) & (inner > LEAST_THRESHOLDS * threshold)
    )
    measured = [(nominal(mass), float(mass)) for mass in asked if mass != nominal(mass)]
    by_unit = np.pad(strength.reshape(-1, CELLS).max(axis=1), 1)
    strongest_near = np.max([by_unit[:-2], by_unit[1:-1], by_unit[2:]], axis=0)
    for cell in tops[strength[tops] >= LEAST_SHARE * strongest_near[tops // CELLS]].tolist():
        mass = cell / CELLS
        ion = _nominal_of(cell, strength, asked)
        # What is further from its nominal mass than atoms can make it is a doubly charged ion, or noise.
        if abs(mass - ion) <= AXIS_ERROR + DEFECT_PER_MASS * mass:
            measured.append((ion, mass))
    lowest: dict[int, float] = {}
    highest: dict[int, float] = {}
    for ion, mass in measured:
        lowest[ion] = min(mass, lowest.get(ion, math.inf))
        highest[ion] = max(mass, highest.get(ion, 0.0))
    edges = {}
    for ion in sorted({*lowest, *(ion + 1 for ion in highest)}):
        at_least = highest.get(ion - 1, 0.0) + CLEARANCE
        at_most = lowest.get(ion, math.inf) - CLEARANCE
        usual = ion - BIN_SHIFT
        edge = min(max(usual, at_least), at_most) if at_least <= at_most else (at_least + at_most) / 2
        if abs(edge - usual) > LEAST_MOVE:
            edges[ion] = round(edge, 2)
    return edges


def _nominal_of(cell: int, strength: Floats, asked: Collection[float]) -> int:
    """A mass such as 563.6 is a halogenated 564 or a hydrocarbon's 563. Their ¹³C satellites tell them apart."""
    mass = cell / CELLS
    for ion in asked:  # one with decimals settles its whole cluster
        steps = ion - mass
        if ion != nominal(ion) and abs(steps) <= CLUSTER_SPAN and abs(steps - round(steps)) <= GIVEN_ERROR:
            return nominal(ion) - round(steps)
    below = math.floor(mass)
    lowest = min(SURELY_LOW, 1 - BROMINATED_DEFECT * mass - DRIFT)
    if not max(lowest, AXIS_ERROR) <= mass - below < 1 - BIN_SHIFT:
        return nominal(mass)
    cluster = range(max(cell - CLUSTER_SPAN * CELLS, cell % CELLS), cell + CLUSTER_SPAN * CELLS + 1, CELLS)
    tallest = max(cluster, key=lambda other: strength[other] if other < len(strength) - CELLS else -1.0)
    satellite = strength[tallest + CELLS] / strength[tallest]
    if satellite == 0 and tallest // CELLS in asked:  # SIM has left the satellite out, so the method decides
        return below
    if satellite > SATELLITE_PER_MASS * mass:
        return below
    # Labs call BDE-209's 799.3 either 799 or 800. A cluster's tall ions are two apart, so the method shows which.
    steps_up = {round(ion - tallest // CELLS) % 2 for ion in asked if abs(ion - tallest // CELLS) <= CLUSTER_SPAN}
    if len(steps_up) == 1 and mass - below < SURELY_HIGH:
        return below + steps_up.pop()
    return below if mass - below < SURELY_LOW else below + 1
