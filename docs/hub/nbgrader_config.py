"""nbgrader settings for everyone on the hub. This file goes in /etc/jupyter/."""

from pathlib import Path

c = get_config()  # noqa: F821

c.CourseDirectory.course_id = "annuitylab"
c.Exchange.root = "/srv/nbgrader/exchange"

# Only the lecturer has the solutions. Formgrader then works in that copy of the course.
course = Path.home() / "annuitylab"
if (course / "solutions").is_dir():
    c.CourseDirectory.root = str(course)
    load_subconfig("nbgrader_config.py", str(course))  # noqa: F821
