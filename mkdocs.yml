site_name: microsim
theme:
  name: readthedocs
  highlightjs: false # the site makes no request to other hosts
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]
nav:
  - Start: index.md
  - Course:
      - course/index.md
      - course/1-decision-tree.md
      - course/2-markov-cohort.md
      - course/3-people.md
      - course/4-queues.md
      - course/5-screening.md
      - course/6-averages.md
      - course/7-uncertainty.md
      - course/8-validation.md
      - course/9-bands.md
  - Models:
      - modelling.md
      - continuous-state.md
      - workbooks.md
      - coming-from.md
      - entry-tree.md
      - populations.md
      - other-cause-mortality.md
      - queues.md
  - Analyses:
      - uncertainty.md
      - calibration.md
      - schedules.md
      - heterogeneity.md
      - adherence.md
      - audit.md
      - prevalence.md
      - scale.md
  - Diseases:
      - diseases/sick-sicker.md
      - diseases/coeliac.md
      - diseases/colorectal.md
      - diseases/atrial-fibrillation.md
      - diseases/thrombectomy.md
      - diseases/coronary.md
      - diseases/pertussis.md
      - diseases/aneurysm.md
  - Reference:
      - command-line.md
      - reference.md
      - files.md
      - life-tables.md
      - results.md
      - warnings.md
      - limits.md
      - methods.md
      - performance.md
      - architecture.md
      - contributing.md
