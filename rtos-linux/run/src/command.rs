//! The command line.

use core::ffi::{CStr, c_char, c_int};
use core::fmt::Write;

use rtos_abi::posix::TOP_PRIORITY;

use crate::binary::{self, Path};
use crate::libc::*;
use crate::moves::{self, Table};
use crate::output::{CANNOT_RUN, Text, exit, print};
use crate::{device, fail, report};

const USAGE: &str = "\
Runs an unchanged program so that its SCHED_FIFO and SCHED_RR threads are Zinux's tasks.

Usage: zinux-run [OPTIONS] PROGRAM [ARGUMENTS]...

Options:
  --explain     At the end, say which calls moved a real-time thread to Linux
  --priority N  Start the program under SCHED_FIFO, at a priority from 1 to 99
  -h, --help    Print this";

const LIBRARY: &str = "libzinux-posix.so";

/// Those that a terminal sends to the program too, and those that are passed on to it.
const IGNORED_SIGNALS: [c_int; 2] = [2, 3];
const PASSED_SIGNALS: [c_int; 4] = [1, 10, 12, 15];
const SIGCHLD: c_int = 17;

type SignalSet = [u32; 32];

unsafe extern "C" {
    safe fn fork() -> c_int;
    safe fn kill(process: c_int, signal: c_int) -> c_int;
    safe fn waitpid(child: c_int, status: &mut c_int, options: c_int) -> c_int;
    safe fn sigprocmask(how: c_int, new: &SignalSet, old: Option<&mut SignalSet>) -> c_int;
    safe fn sigwait(signals: &SignalSet, signal: &mut c_int) -> c_int;
    safe fn sched_setscheduler(process: c_int, policy: c_int, priority: &c_int) -> c_int;
    safe fn ftruncate(file: c_int, bytes: usize) -> c_int;
    fn signal(signal: c_int, handler: usize) -> usize;
    fn memfd_create(name: *const c_char, flags: u32) -> c_int;
    fn readlink(path: *const c_char, text: *mut u8, bytes: usize) -> isize;
    fn setenv(name: *const c_char, value: *const c_char, replaces: c_int) -> c_int;
    fn execv(path: *const c_char, arguments: *const *const c_char) -> c_int;
}

#[derive(Default)]
struct Options {
    explains: bool,
    priority: Option<c_int>,
}

/// Returns the exit status.
///
/// # Safety
/// The arguments must be terminated strings, and then a null.
pub unsafe fn main(arguments: &[*const c_char]) -> c_int {
    let word = |index: usize| {
        // SAFETY: the caller's promise.
        arguments.get(index).filter(|it| !it.is_null()).map(|it| unsafe { CStr::from_ptr(*it) })
    };
    let (mut options, mut next) = (Options::default(), 1);
    while let Some(option) = word(next).map(CStr::to_bytes).filter(|it| it.starts_with(b"-")) {
        next += 1;
        match option {
            b"--" => break,
            b"--explain" => options.explains = true,
            b"--priority" => {
                options.priority = Some(priority_in(word(next).unwrap_or_default().to_bytes()));
                next += 1;
            }
            b"-h" | b"--help" => {
                print(1, format_args!("{USAGE}"));
                return 0;
            }
            _ => match option.strip_prefix(b"--priority=") {
                Some(text) => options.priority = Some(priority_in(text)),
                None => fail!("there is no option {}: try --help", Text(option)),
            },
        }
    }
    let program =
        binary::find(word(next).unwrap_or_else(|| fail!("name a program to run, or try --help")));
    close(device::open().unwrap_or_else(|error| fail!("{}", device::explain(error))));
    binary::check(&program);
    preload(&find_library());

    let start = || -> ! {
        if let Some(priority) = options.priority
            && let Err(error) = checked(sched_setscheduler(0, SCHED_FIFO, &priority))
        {
            fail!("Linux refuses SCHED_FIFO at priority {priority}: {}", error_text(error));
        }
        // SAFETY: the caller's promise.
        unsafe { execv(program.as_ptr(), arguments[next..].as_ptr()) };
        exit(CANNOT_RUN, format_args!("{}: {}", Text(program.to_bytes()), error_text(errno())))
    };
    if !options.explains {
        start();
    }
    let table = share_table().unwrap_or_else(|error| fail!("--explain: {}", error_text(error)));
    let status = supervise(|| start());
    // SAFETY: it is mapped. A process that the program has left running can only make it count wrongly.
    report::print_moves(&mut unsafe { table.read() });
    status
}

fn priority_in(text: &[u8]) -> c_int {
    let number = str::from_utf8(text).ok().and_then(|text| text.parse().ok());
    number.filter(|it| (1..=TOP_PRIORITY as c_int).contains(it)).unwrap_or_else(|| {
        fail!("--priority takes a number from 1 to {TOP_PRIORITY}, and not \"{}\"", Text(text))
    })
}

fn set_variable(name: &CStr, value: &[&[u8]]) {
    // SAFETY: both are terminated.
    let set = binary::joined(value)
        .and_then(|value| checked(unsafe { setenv(name.as_ptr(), value.as_ptr(), 1) }));
    if let Err(error) = set {
        fail!("cannot set {}: {}", Text(name.to_bytes()), error_text(error));
    }
}

/// It is beside `zinux-run`, or in the `lib` beside that folder.
fn find_library() -> Path {
    let mut own = [0; 4096];
    // SAFETY: the pointer and the length are the buffer's.
    if unsafe { readlink(binary::SELF.as_ptr(), own.as_mut_ptr(), own.len()) } < 0 {
        fail!("/proc must be mounted");
    }
    let folder = &own[..own.iter().rposition(|byte| *byte == b'/').unwrap_or(0)];
    let places =
        ["/", "/../lib/"].map(|it| binary::joined(&[folder, it.as_bytes(), LIBRARY.as_bytes()]));
    let library = places.into_iter().flatten().find(|path| binary::is_for_arm(path));
    let library = library
        .unwrap_or_else(|| fail!("{LIBRARY} is in neither {0} nor {0}/../lib", Text(folder)));
    if library.to_bytes().iter().any(|byte| b": $".contains(byte)) {
        fail!(
            "the loader cannot preload from a path with a space, a colon or a $: {}",
            Text(library.to_bytes())
        );
    }
    library
}

fn preload(library: &CStr) {
    let others = variable(c"LD_PRELOAD").unwrap_or_default().to_bytes();
    set_variable(
        c"LD_PRELOAD",
        &[library.to_bytes(), if others.is_empty() { b"" } else { b":" }, others],
    );
    // Otherwise the first call of each function would take the time to look it up.
    if variable(c"LD_BIND_NOW").is_none() {
        set_variable(c"LD_BIND_NOW", &[b"1"]);
    }
}

fn share_table() -> Result<*mut Table, c_int> {
    const MFD_CLOEXEC: u32 = 1;
    // SAFETY: the name is terminated.
    let file = checked(unsafe { memfd_create(c"zinux-moves".as_ptr(), MFD_CLOEXEC) })?;
    checked(ftruncate(file, size_of::<Table>()))?;
    let mut path = heapless::String::<40>::new();
    let _fits = write!(path, "/proc/{}/fd/{file}", getpid());
    set_variable(moves::VARIABLE, &[path.as_bytes()]);
    Ok(map(file, size_of::<Table>(), PROT_READ | PROT_WRITE, MAP_SHARED)?.cast())
}

/// Runs `start` in a child, and returns the child's status as a shell would give it.
fn supervise(start: impl FnOnce()) -> c_int {
    const SIG_BLOCK: c_int = 0;
    const SIG_SETMASK: c_int = 2;
    const WNOHANG: c_int = 1;
    let (mut awaited, mut before, mut status) = ([0; _], [0; _], 0);
    awaited[0] = IGNORED_SIGNALS
        .iter()
        .chain(&PASSED_SIGNALS)
        .chain([&SIGCHLD])
        .map(|it| 1 << (it - 1))
        .sum();
    sigprocmask(SIG_BLOCK, &awaited, Some(&mut before));
    // SAFETY: 0 is the default action. If the signal were ignored, the child's status would be lost.
    let inherited = unsafe { signal(SIGCHLD, 0) };
    let child = checked(fork()).unwrap_or_else(|error| fail!("cannot fork: {}", error_text(error)));
    if child == 0 {
        // SAFETY: that is what it was.
        unsafe { signal(SIGCHLD, inherited) };
        sigprocmask(SIG_SETMASK, &before, None);
        start();
    }
    while waitpid(child, &mut status, WNOHANG) == 0 {
        let mut signal = 0;
        if sigwait(&awaited, &mut signal) == 0 && PASSED_SIGNALS.contains(&signal) {
            kill(child, signal);
        }
    }
    if status & 0x7f == 0 { status >> 8 } else { 128 + (status & 0x7f) }
}
