site_name: upframe
strict: true
use_directory_urls: false  # so that site/index.html works without a server
hooks: [scripts/manual_site.py]
extra_css: [manual.css]

theme:
  name: readthedocs
  highlightjs: false  # Pygments does it, with no network
  navigation_depth: 3

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true  # the theme has no colours for Pygments
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            show_root_heading: true
            show_if_no_docstring: true
            show_source: false
            show_bases: false
            show_labels: false
            extensions: [scripts/manual_site.py]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            line_length: 88
            filters: ["!^_", "^__(init|call|getitem|iter|len)__$"]

nav:
  - Overview: index.md
  - Learn:
      - getting-started.md
      - concepts.md
      - own-model.md
      - observations.md
      - recourse.md
      - examples/index.md
  - Problems:
      - problems/spp.md
      - problems/knapsack.md
      - problems/flow.md
      - problems/milp.md
  - Look up:
      - study-file.md
      - files.md
      - model-files.md
      - command-line.md
      - python.md
      - results.md
      - api.md
  - Extend:
      - plugins.md
      - plugin-examples.md
      - plugin-api.md
  - Limits and methods:
      - combinations.md
      - limits.md
      - precision.md
      - mathematics.md
      - architecture.md
      - performance.md
      - experiments.md

not_in_nav: |
  examples/*/index.md
