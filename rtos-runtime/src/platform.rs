//! What a root stage provides.

use hal_pipeline::{AfterHandler, Cpu, Irq, RootFlags};
use rtos_core::Contexts;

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

    /// The root stage's handler.
    fn handle_root(irq: Irq) -> AfterHandler;
}
