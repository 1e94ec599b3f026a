"""What surrounds a real capacitor, and what ages in it: its circuit, a built-in field, and defects that realign."""

import ferrokin


@ferrokin.hookimpl
def ferrokin_case_tables() -> dict[str, type]:
    from ferrokin_devices.circuit import Circuit

    return {"circuit": Circuit}
