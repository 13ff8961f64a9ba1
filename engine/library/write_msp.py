"""Components' spectra as MSP text, which NIST MS Search imports."""

from collections.abc import Iterable

from ions.spectra.components import Component

COUNT = "Num Peaks"


def msp_bytes(run_name: str, components: Iterable[tuple[Component, float | None]]) -> bytes:
    """Each comes with its retention index, if it has one. ASCII, with Windows line ends."""
    lines = []
    for one, ri in components:
        lines += [f"Name: {' '.join(run_name.split())} {one.rt_min:.3f} min", *[f"RI: {ri}"] * (ri is not None)]
        lines += [f"Comments: area={one.area:.4g} purity={one.purity:.2f}", f"{COUNT}: {len(one.spectrum.bars)}"]
        lines += [*(f"{mz} {round(9.99 * share)}" for mz, share in one.spectrum.bars), ""]
    return "".join(f"{line}\r\n" for line in lines).encode("ascii", "replace")
