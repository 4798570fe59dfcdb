site_name: hammer-calib
site_description: Wave speed, creep compliances and valve law from a water-hammer record, with uncertainty
# Links name the .html files, so that the site also works from a folder, with no server.
use_directory_urls: false

theme:
  name: material
  font: false  # the theme would fetch web fonts, and the site must load nothing from the network
  features:
    - navigation.sections
    - navigation.footer
    - content.code.copy

# The theme's search is left out: in a site that is opened from a folder, it needs a script from a CDN.
plugins:
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            separate_signature: true
            docstring_section_style: list
            docstring_options:
              # One entry may describe several arguments, and Case takes its tables as keywords.
              warn_unknown_params: false
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false
            members_order: source
            show_signature_annotations: true
            show_if_no_docstring: true  # or the fields of a dataclass would be left out
            filters: ["!^_", "!^of$", "!^model_config$"]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/starting.md
      - guides/checking.md
      - guides/fitting.md
      - guides/publishing.md
      - guides/models.md
      - guides/lines.md
      - guides/material.md
      - guides/resonances.md
      - guides/series.md
      - guides/peaks.md
      - guides/simulating.md
      - guides/closure-design.md
      - guides/wave-speed.md
      - guides/bed.md
      - guides/python.md
  - Reference:
      - reference/case-file.md
      - reference/records.md
      - reference/results.md
      - reference/warnings.md
      - reference/glossary.md
      - reference/api.md
  - Method and evidence:
      - method/measurements.md
      - method/uncertainty.md
      - method/audit.md
      - method/models.md
      - method/compliance.md
      - method/series.md
      - method/solver.md
      - method/speed.md
      - method/thesis.md
      - method/closure-design.md
      - method/wave-speed.md
      - method/bed.md
