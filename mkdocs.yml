site_name: tradelot
theme:
  name: material
  font: false  # so that the manual loads nothing from the web
  features: [navigation.sections, content.code.copy]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/manual]
          options:
            show_root_heading: true
            show_source: false
            heading_level: 3
            separate_signature: true
            members_order: __all__
            merge_init_into_class: true
            filters: ["!^_", "!^model_"]
hooks: [docs/hooks.py]
exclude_docs: hooks.py
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 4}
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - For buyers:
      - Tutorial: tutorial.md
      - plan.md
      - sending.md
      - backtest.md
      - forecast.md
      - replenishment.md
      - exports.md
      - fit.md
      - orders.md
      - portfolio.md
  - For researchers:
      - Tutorial: tutorial-research.md
      - assumptions.md
      - gallery.md
      - audit.md
      - extending.md
      - solvers.md
      - proof.md
      - batch.md
  - Models:
      - models/retail.md
      - models/two-stage-credit.md
      - models/freight-discount.md
      - models/vendor-buyer.md
      - models/ramp-demand.md
  - Reference:
      - results.md
      - inputs.md
      - tables.md
      - pictures.md
      - api.md
      - performance.md
      - upgrading.md
      - architecture.md
