"""What Δ means, in words."""

import fleagas as fg

NO_CASCADE = (
    "The cascade is set aside: it cannot follow the backward jumps at this Δ. The crossing rule runs."
)


def regime_name(chain: fg.XXZ) -> str:
    if chain.periodic:
        return "Gapped chain" if chain.delta > 0 else "Gapped chain: a ferromagnet"
    if not chain.forked:
        return "The Heisenberg point" if chain.delta > 0 else "The ferromagnetic Heisenberg point"
    if chain.delta == 0:
        return "Gapless chain: free fermions"
    return f"Gapless chain, Δ = {'−' if chain.delta < 0 else ''}cos(π/{chain.max_string})"
