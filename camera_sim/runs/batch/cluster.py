"""Run scenarios on a Dask cluster. The workers need camera-sim, and none of the user's files."""

import itertools
import os
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.runs.batch.inputs import inputs_of, kind_of, paths_of, product

Row = dict[str, Any]
CONNECT_S, WORKER_S = 10, 60
MOST_BYTES = 1 << 30
IN_FLIGHT = 2000


Parcel = dict[str, bytes]  # files, by their paths from the root


def on_cluster(
    work: Callable[[Scenario], Row], scenarios: Iterable[tuple[int, Scenario]], address: str
) -> Iterator[tuple[int, Row]]:
    """Run the scenarios on a cluster, and give numbered results as they finish.

    The scheduler reruns whatever a dead worker held.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install the `cluster` extra: pip install "dask[distributed]".'
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Check the address."
        ) from None
    with client:
        _check_workers(client, address)
        files: dict[str, tuple[Path, ...]] = {}  # for each kind of scenario
        parcels: dict[tuple[Path, ...], Any] = {}
        numbers: dict[Any, int] = {}
        finished, waiting = distributed.as_completed(loop=client.loop), iter(scenarios)

        def submit(count: int) -> None:
            for number, scenario in itertools.islice(waiting, count):
                if (kind := kind_of(scenario)) not in files:
                    files[kind] = tuple(inputs_of(scenario).files)
                paths = files[kind]
                if paths not in parcels:
                    # As a task's argument it stays with the scheduler, and so outlives any worker.
                    parcels[paths] = client.submit(_keep, _pack(paths), pure=False)
                future = client.submit(_run, work, scenario, parcels[paths], pure=False)
                numbers[future.key] = number
                finished.add(future)

        submit(IN_FLIGHT)
        for future in finished:
            try:
                row = future.result()
            except distributed.KilledWorker:
                row = {"error": "every worker that took this point died", "bad_input": True}
            except (OSError, distributed.CancelledError) as error:
                raise InputError(
                    f"The cluster at {address} was lost ({error}). With --out, a rerun resumes."
                ) from None
            yield numbers.pop(future.key), row
            submit(1)


def _check_workers(client: Any, address: str) -> None:
    """Refuse a cluster with no workers, or with another camera-sim, whose rows could differ."""
    try:
        client.wait_for_workers(1, timeout=WORKER_S)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {address} has no workers. Start one with `dask worker`."
        ) from None
    try:
        same = set(client.run(product).values()) == {product()}
    except Exception:  # whatever a worker without camera-sim raises
        same = False
    if not same:
        raise InputError(
            "A worker lacks this very camera-sim. Install the same commit on every worker."
        )


def _keep(parcel: Parcel) -> Parcel:
    return parcel


def _pack(paths: tuple[Path, ...]) -> Parcel:
    if (size := sum(path.stat().st_size for path in paths)) > MOST_BYTES:
        raise InputError(
            f"The scenario's files have {size >> 20} MB; the limit is 1 GB. Cut the footage."
        )
    return {_inside(path): path.read_bytes() for path in paths}


def _inside(path: Path) -> str:
    return Path(*Path(os.path.abspath(path)).parts[1:]).as_posix()


def _run(work: Callable[[Scenario], Row], scenario: Scenario, parcel: Parcel) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        for name, data in parcel.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(data)
        for key, path in paths_of(scenario).items():
            table, _, field = key.rpartition(".")
            moved: dict[str, Any] = {field: str(Path(folder, _inside(path)))}
            moved = {table: getattr(scenario, table).model_copy(update=moved)} if table else moved
            scenario = scenario.model_copy(update=moved)
        return work(scenario)
