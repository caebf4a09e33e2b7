site_name: wearout
site_dir: build/docs
use_directory_urls: false
strict: true
theme: readthedocs
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__
validation:
  anchors: warn
  omitted_files: warn

nav:
  - index.md
  - tutorial.md
  - policies.md
  - lives.md
  - own-models.md
  - records.md
  - vocabulary.md
  - files.md
  - advice.md
  - plant.md
  - fitting.md
  - learning.md
  - covariates.md
  - decisions.md
  - sweeps.md
  - back-end.md
  - server.md
  - api.md
  - models.md
  - accuracy.md
  - papers.md
  - performance.md
  - internals.md
  - checks.md
  - CONTRIBUTING.md
  - CHANGELOG.md

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            # The inputs' declarations fill in the docstrings at import, so the source alone lacks them.
            force_inspection: true
            docstring_options: { warnings: false }
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            line_length: 90
            members: false  # a member that a page shows is public, so each is named there
