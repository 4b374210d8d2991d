//! Linux, as the pipeline sees it.

use core::marker::PhantomData;

use hal_pipeline::{AfterHandler, Irq, RootFlags};
use rtos_core::abi::App;
use rtos_runtime::arm::Armv5;
use rtos_runtime::{Board, Platform, System};

use crate::glue;

/// What [`module!`](crate::module) defines.
pub trait Module: Sized + 'static {
    /// The board.
    type Board: Board;
    /// The apps, in the order they start.
    const APPS: &[App];

    /// The module's `static`.
    fn system() -> &'static System<Linux<Self>>;
}

/// The platform of a module.
pub struct Linux<M>(PhantomData<M>);

impl<M: Module> Platform for Linux<M> {
    type Processor = Armv5;
    type Board = M::Board;

    #[inline(always)]
    fn system() -> &'static System<Self> {
        M::system()
    }

    #[inline(always)]
    fn root_flags() -> &'static RootFlags {
        glue::zinux_root.get()
    }

    /// Linux's flow handler unmasks the line itself, unless a driver has disabled it.
    fn handle_root(irq: Irq) -> AfterHandler {
        // SAFETY: only a replay gets here, and the patch has entered Linux's interrupt context.
        unsafe {
            match irq {
                Irq::Line(line) => glue::zinux_glue_handle_line(line.number() as u32),
                Irq::Virtual(_) => glue::zinux_glue_notify(),
            }
        }
        AfterHandler::Leave
    }
}
