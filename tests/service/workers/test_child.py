import subprocess
import sys

# As in the docker-compose.yml of 0.1.0, which users keep when they pull a new image.
RELEASED_HEALTH_CHECK = (
    'import psutil; raise SystemExit(not any("service.jobs.child_main" in p.cmdline() '
    'for p in psutil.Process(1).children(True) if p.status() != "zombie"))'
)
CONTAINER = """
from service.workers.child import Child
input("empty\\n")
child = Child()
input("started\\n")
child.close()
"""


def test_the_released_health_check_finds_a_child():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", CONTAINER], **pipes) as first_process:
        check = RELEASED_HEALTH_CHECK.replace("Process(1)", f"Process({first_process.pid})")
        for stage, exit_status in (("empty", 1), ("started", 0)):
            assert first_process.stdout.readline().strip() == stage
            assert subprocess.run([sys.executable, "-c", check]).returncode == exit_status
            print(file=first_process.stdin, flush=True)


def test_a_child_and_the_command_line_load_no_database_code():
    script = (
        "import sys, service.workers.commands; from service.workers import solve_once; "
        "raise SystemExit('sqlalchemy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
