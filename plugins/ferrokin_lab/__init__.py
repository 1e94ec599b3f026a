"""The workbench: case files, stored runs, the runner, pictures, reports and the command.

It is the only package that is no plugin, and it names none. Users reach it through `ferrokin`, as in
`ferrokin.run_case`.
"""
