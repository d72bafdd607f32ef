"""`python -m neuromorph`."""

from neuromorph.cli.main import main

main(prog_name="neuromorph")
