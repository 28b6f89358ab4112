"""Has make build the library and the command for a wheel."""

import os
import subprocess
import sysconfig
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Make(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        build = os.environ.get("GMSOLVE_BUILD", "build")
        library, command = f"{build}/libgmsolve.so.1", f"{build}/gmsolve"
        make = [
            "make",
            "-s",
            f"-j{len(os.sched_getaffinity(0))}",
            f"BUILD={build}",
            library,
            command,
        ]
        subprocess.run(make, cwd=self.root, check=True)
        platform = sysconfig.get_platform().replace("-", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        build_data["force_include"][library] = "gmsolve/libgmsolve.so.1"
        build_data["shared_scripts"][command] = "gmsolve"
