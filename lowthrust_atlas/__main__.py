"""`python -m lowthrust_atlas` is the `atlas` command."""

from lowthrust_atlas.cli import main

if __name__ == "__main__":
    main(prog_name="atlas")
