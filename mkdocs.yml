# Build with `mkdocs build --strict`, or read with `mkdocs serve`.
site_name: ferrokin
strict: true
use_directory_urls: false
exclude_docs: example-plugin/

theme:
  name: readthedocs
  highlightjs: false

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core, plugins, kinetics, potentials]
          options:
            preload_modules: [ferrokin_devices, ferrokin_film, ferrokin_lab, ferrokin_loads, ferrokin_nucleation, ferrokin_studies, ferrokin_tables]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            filters: ["!^_"]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            docstring_section_style: list

nav:
  - index.md
  - Tutorials:
      - tutorial-ceramic.md
      - tutorial-loops.md
      - write-a-law.md
      - tutorial.md
      - tutorial-film.md
      - tutorial-capacitor.md
      - tutorial-fit.md
      - gallery.md
  - Set up a sample:
      - choosing.md
      - materials.md
      - polycrystals.md
      - films.md
      - inert.md
      - starting-states.md
      - nucleation.md
      - loads.md
      - circuits.md
      - ageing.md
      - conduction.md
  - Measure and fit:
      - hysteresis.md
      - ferroelastic.md
      - pulses.md
      - reversal-curves.md
      - small-signal.md
      - tables.md
      - fitting.md
  - Run:
      - runs.md
      - results.md
      - convergence.md
      - sweeps.md
      - python.md
      - mpi.md
      - gpu.md
  - Extend:
      - extending.md
      - processes.md
      - readers.md
      - analyses.md
      - backends.md
      - architecture.md
  - Look up:
      - case-file.md
      - units.md
      - warnings.md
      - format.md
      - api.md
  - The model and its evidence:
      - model.md
      - limits.md
      - mixture.md
      - numerics.md
      - thin-walls.md
      - validation.md
      - paper.md
      - performance.md
