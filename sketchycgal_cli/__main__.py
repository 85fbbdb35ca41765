"""`python -m sketchycgal_cli` is the `sketchycgal` command."""

from sketchycgal_cli.cli import main

if __name__ == "__main__":
    main(prog_name="sketchycgal")
