"""A machine with more cores than the real one, and a list of the processes started on it."""

from windring.solver import child_python, cores


def watch_processes(monkeypatch, core_count=4):
    processes, start = [], child_python.start_python

    def start_and_note(*arguments, **keywords):
        processes.append(start(*arguments, **keywords))
        return processes[-1]

    monkeypatch.setattr(cores, "machine_cores", lambda: core_count)
    monkeypatch.setattr(child_python, "start_python", start_and_note)
    return processes


def living(processes):
    return [process for process in processes if process.poll() is None]
