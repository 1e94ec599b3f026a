"""Time the backends: `plan` starts a `worker` process for each, and `report` shows what they found."""
