//! What a root stage calls: for its files, its log and trace, and its threads that are tasks.

use core::cell::Cell;

use rtos_abi::trace::{Header, Record};
use rtos_abi::{Handle, Message, NEVER, TaskStatistics};

use super::{Kernel, forward};
use crate::base::Result;
use crate::base::handle::NO_HANDLE;
use crate::base::news::News;
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::diag::log::LogRecord;
use crate::root::{FifoFile, FifoLevel, FifoView, TaskRecord, TaskView};
use crate::sched::{DebugLayout, Scheduler};

impl<P: Port> Kernel<P> {
    /// Where a debugger finds this kernel's tasks.
    pub const DEBUG_LAYOUT: DebugLayout =
        Scheduler::<P>::debug_layout(core::mem::offset_of!(Self, sched));

    forward! {
        self;
        /// Notifies the root stage. The caller is masked.
        fn tell_root(&self, news: News) = self.sched.root_events.post::<P>(news);
        /// The root stage has handled an interrupt, so the watchdog need not worry.
        fn note_root_has_run(&self) = self.watchdog.note_root_has_run();
        /// The oldest record not yet printed.
        fn take_log_record(&self) -> Option<LogRecord> = self.faults.log.take_oldest::<P>();
        /// The trace's header so far, and the records of a trace from which none has been taken.
        fn finished_trace(&self) -> (Header, &'static [Cell<Record>]) = self.sched.finished_trace();
        /// Has the log tell of each arrival, completion, preemption and miss, or no longer.
        fn set_narration(&'static self, narrates: bool) =
            self.sched.set_narrator(if narrates { Some(&self.faults.log) } else { None });

        /// The root stage's request to a service. The reply overwrites `message`.
        fn request(&self, number: u32, message: &mut Message) -> Result =
            self.requests.call(&self.sched, &self.faults, number, message);
        /// Runs the next function that a task has queued. False if there was none. No app may be
        /// loaded or ended meanwhile.
        fn run_function(&self) -> bool = self.services.run_function.get().is_some_and(|run| run(self));

        /// Opens FIFO `number`.
        fn open_file(&'static self, number: u32, reads: bool, writes: bool) -> Result<FifoFile> =
            self.fifos.open_file(&self.sched, number, reads, writes);
        /// Closing the last writer gives the real-time side end of file.
        fn close_file(&'static self, file: &FifoFile) = self.fifos.close_file(&self.sched, file);
        /// As with a named pipe, a file does not find the end of what was over before it came.
        fn file_level(&'static self, file: &FifoFile) -> Result<FifoLevel> = self.fifos.file_level(&self.sched, file);
        /// Reads what there is, which may be nothing.
        fn read_file(&'static self, file: &mut FifoFile, buffer: Span) -> Result<usize> =
            self.fifos.read_file(&self.sched, file, buffer);
        /// Writes what there is room for, unless that is fewer than `least` bytes.
        fn write_file(&'static self, file: &FifoFile, data: Span, least: usize) -> Result<usize> =
            self.fifos.write_file(&self.sched, file, data, least);
        /// FIFO `number`, if there is one.
        fn fifo_view(&'static self, number: u32) -> Option<FifoView> = self.fifos.view(&self.sched, number);

        /// The slot of a living task.
        fn slot_of_task(&'static self, id: Handle) -> Option<usize> = self.sched.find_task(id).ok().map(|task| task.slot());
        /// The id of the task in a slot. It is stale if there is none.
        fn task_in(&self, slot: usize) -> Handle = self.sched.tasks().get(slot).map_or(NO_HANDLE, |task| task.id());
        /// [`statistics`](Self::statistics), for a task whose code has its stack elsewhere.
        fn statistics_but_stack(&'static self, id: Handle) -> Result<TaskStatistics> = self.sched.statistics_but_stack(id);
        /// Has the calling task wait until `must_wait` no longer holds. Whoever ends that
        /// [wakes](Self::wake) the task.
        fn wait_while(&self, must_wait: impl Fn() -> bool) = self.sched.wait_while(must_wait);
        /// Where the buffers of objects start.
        fn arena_start(&self) -> *mut u8 = self.arena.start();
    }

    /// The root stage calls this each time that it is notified.
    pub fn take_news(&self) -> News {
        let _masked = Masked::<P>::new();
        self.sched.root_events.take()
    }

    /// Takes the oldest record out of the trace.
    pub fn take_trace_record(&self) -> Option<Record> {
        let _masked = Masked::<P>::new();
        self.sched.trace.take_oldest()
    }

    /// Sets how long tasks may starve the root stage, which calls this. 0 is for ever.
    pub fn set_watchdog(&self, limit: u64) {
        if let Ok(kernel) = self.prepared() {
            kernel.watchdog.set(&self.sched, &kernel.faults, limit);
        }
    }

    /// The task that a slot has, or last had. `None` if there was none, or if its spawn failed.
    pub fn task_record(&self, slot: usize) -> Option<TaskRecord> {
        let _masked = Masked::<P>::new();
        let task = self.sched.tasks().get(slot).filter(|task| task.created_at() != NEVER)?;
        let (birth, name, statistics) = (task.birth(), task.name(), self.sched.statistics_of(task));
        Some(TaskRecord { birth, name, has_ended: !task.is_alive(), statistics })
    }

    /// Every task, by slot.
    pub fn task_views(&'static self) -> impl Iterator<Item = TaskView> {
        self.sched.tasks().iter().filter_map(|task| {
            let id = task.id();
            let statistics = self.statistics(id).ok()?;
            let _masked = Masked::<P>::new();
            self.sched.find_task(id).ok()?;
            let (name, app, timing) = (task.name(), task.app(), task.timing());
            Some(TaskView { id, name, app, timing, is_suspended: task.is_suspended(), statistics })
        })
    }
}
