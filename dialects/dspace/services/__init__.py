"""The writes. `calls` says how one is described and chosen; `inputs` what each one takes."""
