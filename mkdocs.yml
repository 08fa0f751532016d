site_name: exprpack
site_dir: target/site
use_directory_urls: false
hooks: [scripts/site_files.py]
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: "!.github"
not_in_nav: /fixtures/README.md
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Overview: README.md
  - Learn:
      - docs/tutorial.md
      - docs/rust.md
      - docs/glossary.md
      - docs/alternatives.md
  - Keep expressions:
      - docs/stores.md
      - docs/changes.md
      - docs/large.md
      - docs/reuse.md
  - Compute:
      - docs/algebra.md
      - docs/functions.md
      - docs/rewriting.md
      - docs/lambdify.md
      - docs/evaluation.md
      - docs/exact.md
  - Languages:
      - docs/python.md
      - docs/python-reference.md
      - docs/typed.md
      - docs/c.md
  - Other systems:
      - docs/dialects.md
      - docs/wolfram.md
      - docs/sbml.md
      - docs/networks.md
  - The project:
      - docs/platforms.md
      - docs/limits.md
      - docs/performance.md
      - docs/comparison.md
      - docs/architecture.md
      - docs/developing.md
      - compat/README.md
  - The format:
      - spec/README.md
      - spec/words.md
      - spec/addresses.md
      - spec/pack.md
      - spec/store.md
      - spec/text.md
      - spec/canonical.md
      - spec/example.md
