"""Start several ranks on this machine, with all their traffic on loopback."""

import shutil
from pathlib import Path

_OWN_MPI = Path(__file__).resolve().parents[2] / ".mpi"
_LOOPBACK = {
    "FI_PROVIDER": "tcp",
    "FI_TCP_IFACE": "lo",
    "UCX_TLS": "self,sm",
    "UCX_NET_DEVICES": "lo",
}


def mpiexec(ranks: int, **variables: str) -> list[str] | None:
    """Return the start of the command, or None with no MPICH. `scripts/install-mpi` installs it."""
    if own := shutil.which("mpiexec.hydra", path=_OWN_MPI / "bin"):
        variables["MPI4PY_LIBMPI"] = str(_OWN_MPI / "lib")
    if not (launcher := own or shutil.which("mpiexec.hydra")):
        return None
    command = [launcher, "-launcher", "fork", "-hosts", "127.0.0.1", "-iface", "lo"]
    for name, value in (_LOOPBACK | variables).items():
        command += ["-genv", name, value]
    return [*command, "-n", str(ranks)]
