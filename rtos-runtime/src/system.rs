//! The kernel and the pipeline, and the few lines that join them.

use core::cell::Cell;
use core::fmt;
use core::marker::PhantomData;

use hal_pipeline::{
    AfterHandler, Controller, Cpu, Irq, Line, Machine, MountError, Pipeline, RootFlags, VirtualIrq,
};
use rtos_core::abi::{App, Error};
use rtos_core::{AppId, Kernel, Launch, Port, config};

use crate::pins::{EdgeHandler, PendingEdges, PinsOf, ROOT_EDGES};
use crate::{Board, Pins, Platform, Timer};

/// Tells the root stage that the kernel has pending events for it.
const NOTIFY_ROOT: VirtualIrq = VirtualIrq::new(0);

const BANKS: usize = config::LINES.div_ceil(hal_pipeline::LINES);

type TimerOf<P> = <<P as Platform>::Board as Board>::Timer;
pub(crate) type ControllerOf<P> = <<P as Platform>::Board as Board>::Controller;

/// A platform, as the kernel and the pipeline see it.
pub struct Bound<P>(PhantomData<P>);

impl<P: Platform> Port for Bound<P> {
    type Cpu = P::Processor;

    const NEAREST_ALARM: u64 = TimerOf::<P>::NEAREST_ALARM;

    #[inline(always)]
    fn now() -> u64 {
        TimerOf::<P>::now()
    }

    #[inline(always)]
    fn arm_timer(due: u64) -> u64 {
        TimerOf::<P>::arm(due)
    }

    fn notify_root() {
        P::system().pipeline.raise(NOTIFY_ROOT);
    }

    #[inline(always)]
    fn resume_root() {
        P::resume_root();
    }

    #[inline(always)]
    fn slot_freed(slot: usize) {
        P::slot_freed(slot);
    }

    fn share_memory(name: &[u8], bytes: usize, app: AppId) -> Option<Result<*mut u8, Error>> {
        P::share_memory(name, bytes, app)
    }
}

impl<P: Platform> Machine for Bound<P> {
    type Cpu = P::Processor;
    type Controller = ControllerOf<P>;

    /// The kernel must know that a timeout is due before a handler can end that wait.
    const FIRST_LINE: Option<Line> = Some(TimerOf::<P>::LINE);

    #[inline(always)]
    fn handle_real_time(line: Line) -> bool {
        let system = P::system();
        if let Some(is_passed_on) = system.kernel.interrupt(line.number()) {
            return is_passed_on;
        }
        if line == TimerOf::<P>::LINE {
            TimerOf::<P>::acknowledge();
            system.kernel.timer_fired();
        } else if let Some(sort_edge) = system.edge_sorter.get() {
            sort_edge(system);
        }
        false
    }

    #[inline(always)]
    fn leave_interrupt() {
        P::system().kernel.leave_interrupt();
    }

    #[inline(always)]
    fn is_root_running() -> bool {
        P::system().kernel.is_idle()
    }

    #[inline(always)]
    fn root_flags() -> &'static RootFlags {
        P::root_flags()
    }

    #[inline(always)]
    fn handle_root(irq: Irq) -> AfterHandler {
        let system = P::system();
        system.kernel.note_root_has_run();
        match irq {
            Irq::Line(line) => return P::handle_root_line(line),
            Irq::Virtual(ROOT_EDGES) => _ = system.edge_replayer.get().map(|replay| replay(system)),
            Irq::Virtual(_) => P::handle_news(system.kernel.take_news()),
        }
        AfterHandler::Leave
    }
}

/// An app's start function failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StartError {
    /// Which app.
    pub app: &'static str,
    /// What it returned.
    pub error: Error,
}

impl fmt::Display for StartError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the app {} could not start: {}", self.app, self.error)
    }
}

/// Stops the build if a board names a line that its controller, or the kernel's table, lacks.
const fn check_lines<P: Platform>() {
    let count = ControllerOf::<P>::LINE_COUNT;
    assert!(count <= config::LINES, "set `lines` in the board's manifest to its `LINE_COUNT`");
    assert!(TimerOf::<P>::LINE.number() < count, "the timer's line is not below `LINE_COUNT`");
    let mut lines = PinsOf::<P>::LINES;
    while let [line, rest @ ..] = lines {
        assert!(line.number() < count, "a line of the pins is not below `LINE_COUNT`");
        lines = rest;
    }
}

/// All the state of an image. The root stage calls its methods, stalled, in the order they stand.
#[repr(C)]
pub struct System<P: Platform> {
    /// The pipeline under both stages. It comes first, so that one address reaches both.
    pub pipeline: Pipeline<Bound<P>, BANKS>,
    /// The real-time stage.
    pub kernel: Kernel<Bound<P>>,
    /// Set while the real-time stage has the pins' lines. It is a pointer so that the code is
    /// linked only into images that watch a pin.
    pub(crate) edge_sorter: Cell<Option<EdgeHandler<P>>>,
    /// Set for good when a pin is first watched, for the same reason.
    pub(crate) edge_replayer: Cell<Option<EdgeHandler<P>>>,
    pub(crate) pending_edges: PendingEdges,
}

impl<P: Platform> Default for System<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P: Platform> System<P> {
    /// All zeros, so that it takes no room in an image.
    pub const fn new() -> Self {
        const { check_lines::<P>() };
        Self {
            kernel: Kernel::new(),
            pipeline: Pipeline::new(),
            edge_sorter: Cell::new(None),
            edge_replayer: Cell::new(None),
            pending_edges: PendingEdges::new(),
        }
    }

    /// Takes the timer's line. The caller stays masked until its vector leads to the pipeline.
    pub fn mount(&self) -> Result<(), MountError> {
        self.pipeline.mount(&[TimerOf::<P>::LINE])
    }

    /// Runs the apps' start functions. No task runs yet.
    pub fn load(&'static self, launch: Launch, apps: &[App]) -> Result<(), StartError> {
        self.kernel.prepare(launch);
        apps.iter().try_for_each(|app| {
            self.kernel
                .run_start_function(app.start)
                .map_err(|error| StartError { app: app.name, error })
        })
    }

    /// Starts the clock and the tasks, and returns when none is ready.
    pub fn start(&self) {
        P::Processor::masked(|| {
            TimerOf::<P>::start();
            self.kernel.start();
        });
    }

    /// Stops the tasks and the timer.
    pub fn stop(&self) {
        P::Processor::masked(|| {
            self.kernel.stop();
            TimerOf::<P>::stop();
        });
    }
}
