site_name: msscheck
strict: true
use_directory_urls: false # So the pages also open from the disk.
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/outside_links.py]
not_in_nav: /index.md
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: mkdocs
  highlightjs: false # It would be loaded from another host.

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # As on GitHub.

nav:
  - Guides:
      - guides/cross-check.md
      - guides/plan.md
      - guides/scheduler.md
  - Reference:
      - reference/commands.md
      - reference/methods.md
      - reference/answers.md
      - reference/charts.md
      - reference/instances.md
      - reference/sheets.md
      - reference/events.md
      - reference/logs.md
      - reference/physics.md
      - reference/plans.md
      - reference/shifts.md
      - reference/replans.md
      - reference/overruns.md
      - reference/runs.md
      - reference/suites.md
      - reference/subjects.md
      - reference/simulator.md
      - reference/scores.md
      - reference/json.md
      - reference/python.md
      - reference/glossary.md
  - Background:
      - background/paper.md
      - background/paper-map.md
      - background/departures.md
      - background/findings.md
      - background/paper-methods.md
      - background/makespan.md
      - background/free.md
      - background/certificates.md
      - background/overruns.md
  - measurements.md
  - Development:
      - development/architecture.md
      - development/extending.md
      - development/checks.md
      - CHANGELOG.md
