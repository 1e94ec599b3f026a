"""`report.html`: a run or a study as one page, which opens offline.

`run_page` gathers a run into a `Page`, `limits` cuts that to size, and `render` fills the template.
"""
