# The hook calls the project's own target, so that pyproject.toml alone sets the tools' versions.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff and mypy
        entry: make lint
        language: system
        files: \.(py|toml|cfg)$
        pass_filenames: false
