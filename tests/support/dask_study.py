"""Runs a study on a two-process Dask cluster on loopback, and prints what happened as JSON.

It is a script so that its rule and its population are defined in __main__.
"""

import json
import os
import sys

from dask.distributed import Client, LocalCluster

import seqboot as sb


class Narrowing(sb.BoundaryRule):
    def boundaries(self, n):
        return -2.5 - 4 / n, 2.5 + 4 / n


class Fatal:
    """Noise that kills the one worker which first draws it after six other chunks."""

    def __init__(self, folder):
        self.folder, self.home = folder, os.getpid()

    def __call__(self, rng, size):
        if self.folder and os.getpid() != self.home:
            with open(os.path.join(self.folder, "calls"), "ab") as calls:
                calls.write(b".")
                due = calls.tell() > 6
            if due:
                try:
                    os.mkdir(os.path.join(self.folder, "killed"))
                except FileExistsError:
                    pass
                else:
                    os._exit(1)
        return rng.exponential(size=size) - 1


def study(folder, workers):
    return sb.coverage(
        Narrowing(looks=range(10, 41)),
        Fatal(folder),
        thetas=[0.2, 0.6],
        methods=[sb.Hybrid(n_resamples=199), sb.StudentT()],
        n_trials=8000,
        rng=1,
        workers=workers,
    ).to_dict()


if __name__ == "__main__":
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=sys.argv[1],
    )
    with cluster, Client(cluster) as client:
        processes = len(set(client.run(os.getpid).values()) - {os.getpid()})
        found = [study(folder, client.get_executor()) for folder in (None, sys.argv[1])]
    print(json.dumps({"processes": processes, "cluster": found, "thread": study(None, 1)}))
