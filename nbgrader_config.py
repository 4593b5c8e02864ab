"""Settings for the stock nbgrader commands and Formgrader, when run in the course folder."""

import os
import sysconfig

from annuitylab.grading import steps
from annuitylab.homework import release

c = get_config()  # noqa: F821

release.configure(c)
steps.configure(c)

# nbgrader runs `alembic` to make a gradebook, even if the environment was not activated.
path, scripts = os.get_exec_path(), sysconfig.get_path("scripts")
if scripts not in path:
    os.environ["PATH"] = os.pathsep.join([*path, scripts])
