"""Films: their electrodes, dead layers and substrate, and the tables of their field problem.

The fields minimise the same energy as in a periodic box. They are Fourier modes q in the plane, and linear elements
along z. What lies outside the faces is exact for each mode: a dead layer of the thickness t adds the energy
½ κ q coth(q t) |ϕ|² a unit area, where ϕ is the face's potential less the electrode's, and an open face is such a layer
with t = ∞. Seen from above, one exact electric element spans the thickness.

The unknowns are ϕ and the three stresses in the plane. The other stresses are marched down from the free top, so no
round-off can take them out of equilibrium. The preconditioner is the exact answer of a uniform film that has the
variants' mean moduli, averaged about z, which takes one tridiagonal solve for each mode.

Between solves the fields are extrapolated. The means in the history are then corrected to meet the misfit and the
voltage exactly, so a film with no walls has no false loss.
"""

import ferrokin
from ferrokin_film.film import Face, Film, Substrate

__all__ = ["Face", "Film", "Substrate"]


@ferrokin.hookimpl
def ferrokin_case_tables() -> dict[str, type]:
    return {"film": Film}
