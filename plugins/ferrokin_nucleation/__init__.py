"""Start domains at defect sites: needles that are held in place, and nuclei that grow by the wall's own law."""
