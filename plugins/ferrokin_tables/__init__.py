"""Read tables of numbers as spreadsheets and instruments save them, and starting states from pictures and frames."""

import ferrokin


@ferrokin.hookimpl
def ferrokin_readers() -> dict[str, type]:
    from ferrokin_tables.start_files import FrameFile, PictureFile
    from ferrokin_tables.workbook import Workbook

    return {"picture": PictureFile, "frame": FrameFile, "workbook": Workbook}
