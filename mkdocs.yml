site_name: gpucms
docs_dir: .  # so that the README is the first page, and links to the examples hold
site_dir: build/site
use_directory_urls: false  # it also reads from a folder, with no server
strict: true
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
exclude_docs: |
  /*
  !/*.md
  !/docs/
  !/examples/
  !/bench/
  !/assets/
  __pycache__/
theme: { name: material, font: false, features: [navigation.sections, content.code.copy] }
hooks: [docs/site_hooks.py]
markdown_extensions: [pymdownx.superfences, tables]
plugins:
  - search
  - same-dir
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            filters: ["!^_"]
            merge_init_into_class: true
            show_root_heading: true
            show_source: false
            show_bases: false
nav:
  - README.md
  - For researchers: [docs/tutorial-researcher.md, docs/classic-problems.md, docs/api.md, docs/many-instances.md, docs/gpu.md, docs/batches.md]
  - For planners: [docs/tutorial-planner.md, docs/page.md, docs/tables.md, docs/mappings.md, docs/replanning.md]
  - How it works: [docs/model.md, docs/algorithms.md, docs/routed-search.md, docs/benchmarks.md]
  - Reference:
      [docs/install.md, docs/cli.md, docs/reference.md, docs/formats.md, docs/benchmark-files.md, docs/instance-files.md,
       docs/table-reference.md, docs/glossary.md, CHANGELOG.md]
  - Development: [CONTRIBUTING.md, docs/architecture.md, docs/adding-a-rule.md, docs/gpu-kernels.md]
