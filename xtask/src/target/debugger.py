"""Attaches gdb to the emulator, loads each module's symbols as it comes, and adds `zinux-tasks`."""
import json
import struct

import gdb

SETTINGS = json.loads(SETTINGS_JSON)

# As `State` in rtos-core has them.
STATES = [None, None, "ready", "idle", "suspended", "dying", "waiting", "waiting", "waiting"]
NAME_BYTES = 64


def read(address: int, layout: str) -> tuple:
    memory = gdb.selected_inferior().read_memory(address, struct.calcsize(layout))
    return struct.unpack(layout, memory)


def address_of(symbol: str) -> int:
    with gdb.with_parameter("language", "c"):
        return int(gdb.parse_and_eval(f"(unsigned long) &{symbol}"))


def quoted(path: str) -> str:
    return '"' + path.replace("\\", "\\\\").replace('"', '\\"') + '"'


class ModuleNotice(gdb.Breakpoint):
    """The patched Linux has a function that each module of ours calls with its name and sections."""

    loaded: dict[str, int] = {}

    def stop(self) -> bool:
        name_at, sections_at = read(int(gdb.parse_and_eval("$r0")) & 0xFFFFFFFF, "<2I")
        name = read(name_at, "56s")[0].split(b"\0")[0].decode()
        text, rodata, data, bss = read(sections_at, "<4I")
        if name in self.loaded:
            gdb.execute(f"remove-symbol-file -a {self.loaded.pop(name)}", to_string=True)
        if name in SETTINGS["modules"]:
            places = f"{text} -s .rodata {rodata} -s .data {data} -s .bss {bss}"
            gdb.execute(f"add-symbol-file {quoted(SETTINGS['modules'][name])} {places}", to_string=True)
            self.loaded[name] = text
        return False


class Tasks(gdb.Command):
    """List the real-time tasks. A star marks the one that has the processor."""

    def invoke(self, argument: str, from_tty: bool) -> None:
        try:
            layout = read(address_of("zinux_debug"), "<10I")
        except gdb.MemoryError:
            raise gdb.GdbError("The kernel's memory cannot be read in user mode, or after rmmod.") from None
        except gdb.error:
            raise gdb.GdbError("The real-time kernel is not loaded yet.") from None
        kernel, running_at, first, count, stride, state_at, priority_at, job_at, context_at, name_at = layout
        (running,) = read(kernel + running_at, "<I")
        print(f"  {'name':16} {'state':9} priority        job  stack")
        for task in range(kernel + first, kernel + first + count * stride, stride):
            state = STATES[read(task + state_at, "B")[0]]
            if state is None:
                continue
            text, length = read(task + name_at, f"{NAME_BYTES}sB")
            name = "".join(c if c.isprintable() else " " for c in text[:length].decode(errors="replace"))
            (priority,), (job,) = read(task + priority_at, "<H"), read(task + job_at, "<Q")
            stack = int(gdb.parse_and_eval("$sp")) if task == running else read(task + context_at, "<I")[0]
            print(f"{'*' if task == running else ' '} {name:16} {state:9} {priority:8} {job:10}  {stack & 0xFFFFFFFF:#010x}")


Tasks("zinux-tasks", gdb.COMMAND_STATUS)
gdb.execute("set confirm off")
gdb.execute("set breakpoint pending on")
gdb.execute(f"file {quoted(SETTINGS['program'])}")
for program in SETTINGS["programs"]:
    gdb.execute(f"add-symbol-file {quoted(program)}", to_string=True)
gdb.execute(f"target remote 127.0.0.1:{SETTINGS['port']}")
if SETTINGS["modules"]:
    ModuleNotice(f"*{address_of('zinux_debugger_notice')}", internal=True)
