"""The shipped examples, grouped by the job that they serve. `ferrokin examples` and the gallery keep this order."""

JOBS = {
    "Loops and strains of ceramics and bulk crystals": (
        "ceramic-loop",
        "prestress",
        "depolarisation",
        "ceramic-creep",
        "leaky-ceramic",
        "stressed-crystal",
    ),
    "Electrical tests of capacitors and transistors": (
        "wake-up",
        "imprint",
        "retention",
        "reversal-curves",
        "nonpolar-grains",
        "voltage-dip",
        "transistor",
    ),
    "Fits, and measurements as input": ("lab-fit", "pulse-fit", "measured-law", "oscilloscope"),
    "Moving walls in plates and crystals": ("plate", "hexagonal-domains", "creep", "lab-wall", "screened-wall"),
    "Domain patterns in thin films": (
        "capacitor",
        "tip",
        "stripes",
        "twins",
        "bifeo3-stripes",
        "superlattice",
        "island",
    ),
    "Nanometre domains in crystals and grains": (
        "laminate",
        "six-variants",
        "batio3-tetragonal",
        "batio3-orthorhombic",
        "batio3-rhombohedral",
        "real-ceramic",
        "grain-growth",
    ),
}
"""The examples to start from. Each has a picture in the gallery."""

REPLACED = {"ceramic": "ceramic-loop", "hysteresis": "plate"}
"""Examples of earlier releases, which still run by name, each with the one that now does its job better."""

PAPER_PREFIX = "paper-"
"""The cases of `ferrokin paper` have names that start with this."""
