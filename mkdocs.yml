# The manual as a site: `pip install ".[docs]"`, then `zensical serve` or `zensical build --strict`.
site_name: jaxpas
site_description: Aggregate probability forecasts by peer prediction, before any outcome is known

nav:
  - Home: index.md
  - Walk-throughs:
      - A tournament: walk-throughs/tournament.md
      - A labelling job: walk-throughs/labelling-job.md
      - An ensemble of models: walk-throughs/ensemble.md
  - How-to guides:
      - Installing: guides/installing.md
      - The command: guides/command.md
      - Reading your files: guides/inputs.md
      - Real datasets: guides/datasets.md
      - Aggregating: guides/aggregating.md
      - Choosing a method: guides/choosing.md
      - Tournaments over time: guides/time.md
      - Labelling jobs: guides/labelling.md
      - Agreement: guides/agreement.md
      - The leaderboard: guides/leaderboard.md
      - Fit, then predict: guides/estimator.md
      - Evaluating: guides/evaluating.md
      - Resampling: guides/resampling.md
      - The report and the figures: guides/report.md
      - Diagnostics: guides/diagnostics.md
      - Large crowds: guides/large-crowds.md
      - Devices and clusters: guides/clusters.md
  - How the methods work:
      - The default method: methods/default.md
      - The paper's methods: methods/paper.md
      - Other models: methods/models.md
      - Skill and camps: methods/ranking.md
      - How the kernels run: methods/kernels.md
  - Measurements:
      - Accuracy: measurements/accuracy.md
      - The default under strain: measurements/robustness.md
      - Ranks, flags and camps: measurements/ranking.md
      - Labelling jobs: measurements/labelling.md
      - Reproducing the paper: measurements/reproduction.md
      - Performance: measurements/performance.md
  - Reference:
      - Overview: reference.md
      - Commands and flags: api/commands.md
      - Settings: api/settings.md
      - jaxpas: api/jaxpas.md
      - jaxpas.datasets: api/datasets.md
      - jaxpas.io: api/io.md
      - jaxpas.study: api/study.md
      - jaxpas.report: api/report.md
      - jaxpas.kernels: api/kernels.md
  - Development: development.md

theme:
  font: false # The system's fonts, so that a reader's browser asks nothing of a third party.
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      toggle: { icon: lucide/sun, name: Dark mode }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      toggle: { icon: lucide/moon, name: Light mode }

markdown_extensions:
  - attr_list
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
            filters: ["!^_"]
            group_by_category: false
            line_length: 80
            members_order: [__all__, source]
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
