site_name: Egg Eater
site_description: A REPL and Jupyter kernel for Snek, backed by a native x86-64 compiler
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [style.css]
nav:
  - Getting started: index.md
  - Installing: install.md
  - Try a program:
      - Dialects: dialects.md
      - The language: language.md
      - Types: types.md
      - Harlequin: harlequin.md
      - REPL and commands: repl.md
      - Jupyter: jupyter.md
      - Editors: editors.md
  - See inside it:
      - Inside the machine: machine.md
      - Debugging: debugging.md
      - Inside your compiler's program: yours.md
  - Check a compiler:
      - Projects and egg.toml: projects.md
      - Running a suite: checker.md
      - Finding faults: fuzz.md
      - From fault to line: tracing.md
      - In the classroom: classroom.md
  - Look up:
      - Python API: api.md
      - Guarantees and limits: limits.md
      - Architecture: architecture.md
      - Performance: performance.md
validation:
  anchors: warn
  omitted_files: warn
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
