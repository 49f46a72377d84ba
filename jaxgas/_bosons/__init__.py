"""What `rpa` and `lam` share: electron-hole pairs as bosons (J. Lam, Phys. Rev. B 3, 3243).

k and q are wave vectors over kF, y is an imaginary frequency over EF, and potentials are in units
of 4π/kF², so that the Coulomb potential is 1/q². The coupling constant is γ = 2rs/(πα).
"""
