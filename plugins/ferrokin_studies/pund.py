"""The switched charge under PUND pulses, which a run's report needs too. This file only forwards names."""

from ferrokin_lab.pund import PundCharge, pund_charge

__all__ = ["PundCharge", "pund_charge"]
