//! What a root stage provides.

use hal_pipeline::{AfterHandler, Cpu, Line, RootFlags};
use rtos_core::abi::Error;
use rtos_core::root::News;
use rtos_core::{AppId, Contexts};

use crate::{Board, System};

/// The processor, as both the pipeline and the kernel need it.
pub trait Processor: Cpu + Contexts {}

impl<T: Cpu + Contexts> Processor for T {}

/// A processor, a board and a root stage.
pub trait Platform: Sized + 'static {
    /// The processor.
    type Processor: Processor;
    /// The board.
    type Board: Board;

    /// The one system that runs on it.
    fn system() -> &'static System<Self>;

    /// The root stage's virtual interrupt flag.
    fn root_flags() -> &'static RootFlags;

    /// The root stage's handler of the kernel's pending events, such as a new log record.
    fn handle_news(news: News);

    /// The root stage's handler of a line. With no driver, a line that interrupts stays masked.
    fn handle_root_line(_line: Line) -> AfterHandler {
        AfterHandler::Leave
    }

    /// The root stage's handler of an edge on one of its own pins.
    fn handle_root_pin(_pin: u32) {}

    /// See [`Port::resume_root`](rtos_core::Port::resume_root).
    #[inline(always)]
    fn resume_root() {}

    /// See [`Port::slot_freed`](rtos_core::Port::slot_freed).
    #[inline(always)]
    fn slot_freed(_slot: usize) {}

    /// See [`Port::share_memory`](rtos_core::Port::share_memory).
    fn share_memory(_name: &[u8], _bytes: usize, _app: AppId) -> Option<Result<*mut u8, Error>> {
        None
    }
}
