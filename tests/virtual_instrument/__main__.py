"""Plant every fault over many seeds, on every core, and name the trials that break a property.

python -m tests.virtual_instrument FIRST_SEED END_SEED [FAULT ...]
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path

from tests.virtual_instrument.faults import FAULTS
from tests.virtual_instrument.instrument import ON_REAL_RUNS, SETUPS
from tests.virtual_instrument.properties import trial

if __name__ == "__main__":
    seeds, data = range(int(sys.argv[1]), int(sys.argv[2])), os.environ.get("GCQUANT_DATA")
    faults = [fault for fault in FAULTS if fault.__name__ in sys.argv[3:]] or FAULTS
    broken = 0
    with ProcessPoolExecutor() as pool:
        for setups in (SETUPS, ON_REAL_RUNS) if data else (SETUPS,):
            tasks = product(setups, faults, seeds, [Path(data or "")])
            trials = list(pool.map(trial, *zip(*tasks, strict=True), chunksize=8))
            for one in trials:
                for word, results in (("wrong", one.wrong), ("queued", one.needlessly_queued)):
                    if results:
                        print(f"{one.what}; {word}: {'; '.join(results[:3])}")
            wrong, queued = sum(len(one.wrong) for one in trials), sum(len(one.needlessly_queued) for one in trials)
            print(
                f"{', '.join(setups)}: {len(trials)} faults; {wrong} of {sum(one.released for one in trials)} released "
                f"results are wrong; {queued} of {sum(one.untouched for one in trials)} untouched ones are queued"
            )
            broken += wrong + queued
    sys.exit(1 if broken else 0)
