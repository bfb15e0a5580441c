import site
from pathlib import Path

# The builder and the installer are scripts, and import their neighbours as scripts do.
site.addsitedir(str(Path(__file__).parents[2] / "systemd"))
