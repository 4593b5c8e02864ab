"""JupyterHub for one class. Each name is an account on the server, with its own password."""

c = get_config()  # noqa: F821

c.Authenticator.allowed_users = {"lecturer", "example-student-1", "example-student-2"}
c.Authenticator.admin_users = {"lecturer"}

# Loopback only: publish it through a web server that provides HTTPS.
c.JupyterHub.bind_url = "http://127.0.0.1:8000"

c.Spawner.default_url = "/lab"
c.Spawner.environment = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
