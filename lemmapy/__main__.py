"""``python -m lemmapy``."""

from lemmapy.cli import main

main()
