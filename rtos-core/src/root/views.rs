//! What the kernel looks like from outside, for people.

use core::mem::offset_of;

use rtos_abi::{Handle, TaskStatistics, Timing};

use crate::app::AppId;
use crate::config::TASKS;
use crate::name::Name;
use crate::port::Masked;
use crate::task::Task;
use crate::{Kernel, Port};

/// A living task.
#[expect(missing_docs, reason = "each is what it says")]
pub struct TaskView {
    pub id: Handle,
    pub name: Name,
    pub app: AppId,
    pub timing: Timing,
    pub is_suspended: bool,
    pub statistics: TaskStatistics,
}

/// A FIFO.
pub struct FifoView {
    /// Who made it.
    pub app: AppId,
    /// Its ring's size.
    pub size: usize,
    /// The bytes in it.
    pub held: usize,
    /// The records that did not fit.
    pub refused: u32,
    /// The root stage's open files, for reading and for writing.
    pub files: [u32; 2],
}

/// Where a debugger finds the tasks, with no type information. xtask's script reads these words.
#[repr(C)]
pub struct DebugLayout {
    /// From the kernel's start.
    running: usize,
    tasks: usize,
    count: usize,
    stride: usize,
    /// From a task's start.
    state: usize,
    priority: usize,
    job: usize,
    context: usize,
    name: usize,
}

impl<P: Port> Kernel<P> {
    /// This kernel's.
    pub const DEBUG_LAYOUT: DebugLayout = DebugLayout {
        running: offset_of!(Self, running),
        tasks: offset_of!(Self, tasks),
        count: TASKS,
        stride: size_of::<Task>(),
        state: offset_of!(Task, state),
        priority: offset_of!(Task, priority),
        job: offset_of!(Task, job),
        context: offset_of!(Task, context),
        name: offset_of!(Task, name),
    };

    /// Every task, by slot.
    pub fn task_views(&'static self) -> impl Iterator<Item = TaskView> {
        self.tasks.iter().filter_map(|task| {
            let id = task.id.get();
            let statistics = self.statistics(id).ok()?;
            let _masked = Masked::<P>::new();
            self.task(id).ok()?;
            let (name, app, timing) = (task.name.get(), task.app.get(), task.timing.get());
            Some(TaskView { id, name, app, timing, is_suspended: task.suspended.get(), statistics })
        })
    }

    /// FIFO `number`, if there is one.
    pub fn fifo_view(&'static self, number: u32) -> Option<FifoView> {
        let masked = Masked::<P>::new();
        let (ring, ends) = self.open_fifo(&masked, self.numbered_fifo(number)?).ok()?;
        Some(FifoView {
            app: ring.header.app.get(),
            size: ring.header.buffer.get().len(),
            held: ring.state.held.get(),
            refused: ends.refused.get(),
            files: [ends.readers.get(), ends.writers.get()],
        })
    }
}
