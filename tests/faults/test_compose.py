"""The compose file, without a container engine."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.faults.processes import free_port
from tests.faults.runs import PLAIN, finished

CHECKOUT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (CHECKOUT / "Dockerfile").read_text()


def test_nothing_runs_as_root_or_is_published_beyond_loopback():
    assert {service["user"] for service in SERVICES.values()} == set(re.findall(r"(?m)^USER (.*)", DOCKERFILE)) != {"0"}
    ports = [port for service in SERVICES.values() for port in service.get("ports", [])]
    assert {port.split(":")[0] for port in ports} == {"127.0.0.1"}


def test_the_image_is_built_from_files_that_exist_and_are_not_ignored():
    copied = {name for line in re.findall(r"(?m)^COPY (.*) \S+$", DOCKERFILE) for name in line.split()}
    assert copied == set(re.findall(r"(?m)^!(.*)", (CHECKOUT / ".dockerignore").read_text()))
    assert all((CHECKOUT / name).exists() for name in copied)


@pytest.mark.slow
def test_the_file_validates():
    if shutil.which("docker-compose") is None:
        pytest.skip("this needs docker-compose, which .ci/system-packages installs")
    checked = subprocess.run(["docker-compose", "config", "-q"], cwd=CHECKOUT, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stderr


@pytest.mark.slow
def test_the_services_run_as_plain_processes(bench, tmp_path_factory):
    port = str(free_port())

    def command(service):
        line = f"{SERVICES[service].get('entrypoint', '')} {SERVICES[service]['command']}"
        line = re.sub(r"(?<=--host )scheduler|(?<=//)scheduler", "127.0.0.1", line).replace("8786", port)
        # A container's worker listens on all of that container's interfaces.
        line += " --host 127.0.0.1" * (service == "worker")
        program, *arguments = shlex.split(line)
        return [Path(sys.executable).with_name(program), *(word.replace("/data", ".") for word in arguments)]

    for number, service in enumerate(["scheduler", "worker", "worker"]):
        bench.spawn(command(service), bench.folder / f"container-{number}")
    keys = [*PLAIN, "hydra.sweep.dir=out"]
    bench.spawn([*command("job"), *keys]).ends()
    undisturbed = finished(tmp_path_factory.mktemp("undisturbed"), [*shlex.split(SERVICES["job"]["command"]), *keys])
    assert bench.outcome() == undisturbed.outcome()
