"""Loads an eBPF object through libbpf, and prints what its programs return for a test packet."""

import argparse
import ctypes
import os
import platform
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

PACKET = bytes([4, *(index & 255 for index in range(1, 400))])
_XDP = 6  # BPF_PROG_TYPE_XDP
_STATISTICS = 4  # BPF_LOG_STATS: the log has only the totals, and any error.


class Refused(Exception):
    """The kernel did not load or run a program."""


@dataclass(frozen=True)
class Outcome:
    """What became of the programs of one object."""

    results: list[int]
    """What each returned for each packet."""
    work: list[int]
    """How many instructions the verifier went through for each."""


class _TestRun(ctypes.Structure):
    """The leading fields of `struct bpf_test_run_opts`."""

    _fields_ = [
        ("sz", ctypes.c_size_t),
        ("data_in", ctypes.c_char_p),
        ("data_out", ctypes.c_void_p),
        ("data_size_in", ctypes.c_uint32),
        ("data_size_out", ctypes.c_uint32),
        ("ctx_in", ctypes.c_void_p),
        ("ctx_out", ctypes.c_void_p),
        ("ctx_size_in", ctypes.c_uint32),
        ("ctx_size_out", ctypes.c_uint32),
        ("retval", ctypes.c_uint32),
        ("repeat", ctypes.c_int),
    ]


@cache
def _libbpf() -> ctypes.CDLL:
    library = ctypes.CDLL("libbpf.so.1", use_errno=True)
    library.bpf_object__open_file.restype = ctypes.c_void_p
    library.bpf_object__next_program.restype = ctypes.c_void_p
    library.libbpf_set_print(None)
    return library


def _check(status: int, what: str) -> int:
    if status < 0:
        raise Refused(f"cannot {what}: {os.strerror(ctypes.get_errno())}")
    return status


def _test_run(descriptor: int, packet: bytes) -> int:
    options = _TestRun(sz=ctypes.sizeof(_TestRun), data_in=packet, data_size_in=len(packet))
    _check(_libbpf().bpf_prog_test_run_opts(descriptor, ctypes.byref(options)), "test-run")
    return int(options.retval)


def _programs(handle: ctypes.c_void_p) -> Iterator[ctypes.c_void_p]:
    program = ctypes.c_void_p()
    while program := ctypes.c_void_p(_libbpf().bpf_object__next_program(handle, program)):
        yield program


def _load(handle: ctypes.c_void_p) -> list[int]:
    """Gives the verifier's work for each program."""
    logs = []
    for program in _programs(handle):
        logs.append(ctypes.create_string_buffer(1 << 16))
        _libbpf().bpf_program__set_log_buf(program, logs[-1], ctypes.c_size_t(len(logs[-1]) - 1))
        _libbpf().bpf_program__set_log_level(program, _STATISTICS)
    status = _libbpf().bpf_object__load(handle)
    text = "".join(log.value.decode(errors="replace") for log in logs)
    if status:
        last_lines = text.splitlines()[-8:]
        raise Refused("\n".join([f"cannot load the object: {os.strerror(-status)}", *last_lines]))
    return [int(count) for count in re.findall(r"processed (\d+) insns", text)]


def run(path: Path, packets: Sequence[bytes]) -> Outcome:
    """Runs each program of an object on each packet. With none, it is only loaded."""
    library = _libbpf()
    handle = ctypes.c_void_p(library.bpf_object__open_file(os.fsencode(path), None))
    _check(0 if handle else -1, f"open {path}")
    try:
        work = _load(handle)
        descriptors = map(library.bpf_program__fd, _programs(handle))
        return Outcome([_test_run(fd, packet) for fd in descriptors for packet in packets], work)
    finally:
        library.bpf_object__close(handle)


def refusal() -> str | None:
    """Why XDP programs cannot be tried here, if they cannot."""
    # r0 = *(u64 *)(r10 - 8); exit. Only a privileged program may read unwritten stack.
    code = bytes.fromhex("79a0f8ff00000000 9500000000000000")
    try:
        load = _libbpf().bpf_prog_load(_XDP, None, b"GPL", code, ctypes.c_size_t(2), None)
        with open(_check(load, "load a program"), "rb", buffering=0) as program:
            _test_run(program.fileno(), PACKET)
    except (OSError, Refused) as error:
        return str(error)
    return None


def has_private_stacks() -> bool:
    """Whether this kernel gives perf_event programs private stacks, and knows `bpf_fastcall`."""
    version = tuple(map(int, re.findall(r"\d+", platform.release())[:2]))
    return platform.machine() == "x86_64" and version >= (6, 13)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("object", type=Path)
    parser.add_argument("--load-only", action="store_true", help="run nothing")
    arguments = parser.parse_args()
    try:
        outcome = run(arguments.object, [] if arguments.load_only else [PACKET])
        for result in outcome.results:
            print("returned", result)
    except Refused as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
