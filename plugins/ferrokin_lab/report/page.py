"""What a report shows, whether of a run or of a study. All text is plain: the template escapes it."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class PagePicture:
    """An image within the page.

    Attributes:
        label: Its caption, or its place on the slider.
        address: The image itself, as a `data:` URL.
        lossy: Whether it has lost detail to save room.
    """

    label: str
    address: str
    lossy: bool = False


@dataclass(frozen=True)
class Slider:
    """Pictures of the domains, of which one shows at a time.

    Attributes:
        pictures: In order.
        total: How many there would be if none were left out.
        noun: What they are pictures of, such as `"frames"`.
        note: Stands below them.
        opening: The place of the one that shows first. The default is the last.
    """

    pictures: list[PagePicture]
    total: int
    noun: str = "frames"
    note: str = ""
    opening: int = -1


@dataclass(frozen=True)
class PageTable:
    """Rows under a header. A float is shown to five digits, and NaN as a dash.

    Attributes:
        note: Stands below the table.
        source: The file that holds all of it, if one does.
    """

    title: str
    header: list[str]
    rows: list[list[str | float]]
    note: str = ""
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class Page:
    """A report, from top to bottom.

    Attributes:
        kind: Such as `"Run"` or `"Sweep"`.
        name: That of its folder. The rest of the path stays private.
        status: A word or two, such as `"finished"`.
        sound: Whether that status is the one hoped for.
        facts: Short phrases below the title.
        failures: Why results are missing or in doubt. They come before the warnings.
        record: The file that holds all failures and warnings.
        findings: Sentences above the tables.
        case: The text of the case file. It is empty if there is none.
        versions: Tables of the software that made the results.
    """

    kind: str
    name: str
    status: str
    sound: bool
    facts: list[str]
    failures: list[str]
    warnings: list[str]
    record: str
    domains: Slider
    curves: list[PagePicture]
    findings: list[str] = field(default_factory=list)
    tables: list[PageTable]
    case: str
    case_note: str = ""
    versions: list[PageTable]
