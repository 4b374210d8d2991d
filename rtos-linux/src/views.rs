//! What Linux is shown: the log, the trace, and the tables of `/proc/zinux`.

use core::ffi::c_void;
use core::fmt::{self, Write};

use hal_pipeline::arm::mask::Arm;
use hal_pipeline::{Controller, Cpu, Line};
use rtos_core::abi::trace::{Header, Record};
use rtos_core::abi::{FIFOS, NEVER, TaskState};
use rtos_runtime::{Board, LogLine, TraceLine};

use crate::process::thread::Thread;
use crate::{Module, glue};

#[repr(C)]
pub struct Views {
    print_log: extern "C" fn(),
    show: unsafe extern "C" fn(*mut c_void, u32),
    is_stopped: extern "C" fn() -> bool,
    trace_header: extern "C" fn(&mut [u8; Header::BYTES], bool),
    take_trace: unsafe extern "C" fn(*mut u8, usize) -> usize,
    trace_snapshot: extern "C" fn(&mut [u8; Header::BYTES]),
    show_trace_line: unsafe extern "C" fn(*mut c_void, &[u8; Header::BYTES], usize) -> i32,
}

impl Views {
    pub const fn of<M: Module>() -> Self {
        Self {
            print_log: print_log::<M>,
            show: show::<M>,
            is_stopped: is_stopped::<M>,
            trace_header: trace_header::<M>,
            take_trace: take_trace::<M>,
            trace_snapshot: trace_snapshot::<M>,
            show_trace_line: show_trace_line::<M>,
        }
    }
}

pub extern "C" fn print_log<M: Module>() {
    /// Linux's levels for a fault, and for error to trace. Its own debug level would stay off the
    /// console, and an app has already asked for the records that it logs.
    const LEVELS: [u32; 6] = [3, 3, 4, 6, 6, 6];
    while let Some(record) = M::system().kernel.take_log_record() {
        glue::print(LEVELS[usize::from(record.level)], format_args!("{}", LogLine(&record)));
    }
}

extern "C" fn is_stopped<M: Module>() -> bool {
    M::system().kernel.is_stopped()
}

extern "C" fn trace_header<M: Module>(header: &mut [u8; Header::BYTES], is_last: bool) {
    *header =
        if is_last { M::system().kernel.finished_trace().0 } else { Header::STREAM }.to_bytes();
}

unsafe extern "C" fn take_trace<M: Module>(buffer: *mut u8, bytes: usize) -> usize {
    // SAFETY: the glue passes a buffer of its own.
    let places = unsafe { core::slice::from_raw_parts_mut(buffer, bytes) }.as_chunks_mut().0;
    let records = core::iter::from_fn(|| M::system().kernel.take_trace_record());
    places.iter_mut().zip(records).map(|(place, record)| *place = record.to_bytes()).count()
        * Record::BYTES
}

extern "C" fn trace_snapshot<M: Module>(snapshot: &mut [u8; Header::BYTES]) {
    let kernel = &M::system().kernel;
    let (header, now) = Arm::masked(|| (kernel.finished_trace().0, kernel.now()));
    *snapshot = Header { until: header.until.min(now), ..header }.to_bytes();
}

unsafe extern "C" fn show_trace_line<M: Module>(
    file: *mut c_void,
    snapshot: &[u8; Header::BYTES],
    number: usize,
) -> i32 {
    let Some((_, header)) = Header::from_bytes(snapshot) else { return -glue::EINVAL };
    let (latest, records) = M::system().kernel.finished_trace();
    // A record stays in its place until the stream's reader takes it.
    let is_untouched = latest.records == records.len() as u64;
    let Some(records) = records.get(..header.records as usize).filter(|_| is_untouched) else {
        return -glue::EBUSY;
    };
    let line = TraceLine::new(&header, records, number);
    let _never_fails = line.map(|line| writeln!(File(file), "{line}"));
    0
}

/// A `struct seq_file`.
struct File(*mut c_void);

impl Write for File {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        // SAFETY: `show`'s caller vouches for the file, and the rest are a string's.
        unsafe { glue::zinux_glue_show(self.0, text.as_ptr(), text.len()) };
        Ok(())
    }
}

unsafe extern "C" fn show<M: Module>(file: *mut c_void, view: u32) {
    let views = [status::<M>, tasks::<M>, irqs::<M>, fifos::<M>];
    let _never_fails = views.get(view as usize).map(|view| view(&mut File(file)));
}

fn status<M: Module>(file: &mut File) -> fmt::Result {
    let counters = M::system().pipeline.counters();
    let state = if M::system().kernel.is_stopped() { "stopped" } else { "running" };
    writeln!(
        file,
        "state {state}\nirqs_deferred {}\nirqs_replayed {}",
        counters.deferred, counters.replayed
    )?;
    let used = M::system().kernel.parameters_used();
    used.map_or(Ok(()), |used| writeln!(file, "parameters_used {used}"))
}

/// A number, or a dash for none.
struct Figure(Option<u64>);

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(number) => number.fmt(f),
            None => f.pad("-"),
        }
    }
}

fn micros(time: u64) -> Figure {
    Figure((time != NEVER).then_some(time / 1000))
}

fn tasks<M: Module>(file: &mut File) -> fmt::Result {
    writeln!(
        file,
        "name             app          state     priority period_us       jobs misses worst_us     cpu_us  stack  moves"
    )?;
    for task in M::system().kernel.task_views() {
        let figures = task.statistics;
        let state = match figures.state {
            _ if task.is_suspended => "suspended",
            TaskState::Waiting => "waiting",
            TaskState::AwaitingRelease => "idle",
            _ if figures.boosted => "boosted",
            _ => "ready",
        };
        let cpu = Some(figures.processor_time).filter(|time| *time > 0).unwrap_or(NEVER);
        writeln!(
            file,
            "{:16} {:12} {state:9} {:8} {:>9} {:10} {:6} {:>8} {:>10} {:6} {:>6}",
            task.name,
            glue::app_name(task.app),
            figures.priority,
            micros(task.timing.period),
            figures.completed,
            figures.misses,
            micros(figures.worst_response),
            micros(cpu),
            figures.stack_used,
            Figure(Thread::of::<M>(task.id).map(|thread| thread.moves().into())),
        )?;
    }
    Ok(())
}

fn irqs<M: Module>(file: &mut File) -> fmt::Result {
    writeln!(file, "line stage        arrived   deferred")?;
    for number in 0..<M::Board as Board>::Controller::LINE_COUNT as u16 {
        let line = M::system().pipeline.line_counters(Line::from_number(number));
        let stage = match (line.is_real_time, line.is_shared) {
            (_, true) => "shared",
            (true, false) => "real-time",
            (false, false) if line.arrived > 0 => "linux",
            (false, false) => continue,
        };
        writeln!(file, "{number:4} {stage:9} {:10} {:10}", line.arrived, line.deferred)?;
    }
    Ok(())
}

fn fifos<M: Module>(file: &mut File) -> fmt::Result {
    writeln!(file, "fifo  app              size     held  refused readers writers")?;
    for number in 0..FIFOS as u32 {
        if let Some(fifo) = M::system().kernel.fifo_view(number) {
            let (app, [readers, writers]) = (glue::app_name(fifo.app), fifo.files);
            writeln!(
                file,
                "rtf{number:<2} {app:12} {:8} {:8} {:8} {readers:7} {writers:7}",
                fifo.size, fifo.held, fifo.refused
            )?;
        }
    }
    Ok(())
}
