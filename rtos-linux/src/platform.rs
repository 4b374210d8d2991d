//! Linux, as the pipeline sees it.

use core::marker::PhantomData;

use hal_pipeline::{AfterHandler, Controller, Line, RootFlags};
use rtos_core::AppId;
use rtos_core::abi::{App, Error};
use rtos_core::root::News;
use rtos_runtime::arm::ArmCore;
use rtos_runtime::arm::stacks::StackMap;
use rtos_runtime::{Board, Platform, System};

use crate::{glue, process};

/// What [`module!`](crate::module) defines.
pub trait Module: Sized + 'static {
    /// The board.
    type Board: Board;
    /// The built-in apps, in the order they start.
    const APPS: &[App];

    /// The module's `static`.
    fn system() -> &'static System<Linux<Self>>;
}

/// The platform of a module.
pub struct Linux<M>(PhantomData<M>);

impl<M: Module> Platform for Linux<M> {
    type Processor = ArmCore<Self>;
    type Board = M::Board;

    #[inline(always)]
    fn system() -> &'static System<Self> {
        M::system()
    }

    #[inline(always)]
    fn root_flags() -> &'static RootFlags {
        glue::zinux_root.get()
    }

    fn handle_news(News(pending): News) {
        // SAFETY: only a replay gets here, and the patch has entered Linux's interrupt context.
        unsafe { glue::zinux_glue_notify(pending) }
    }

    /// Linux's flow handler unmasks the line itself, unless a driver has disabled it.
    fn handle_root_line(line: Line) -> AfterHandler {
        // SAFETY: as above.
        unsafe { glue::zinux_glue_handle_line(<M::Board as Board>::Controller::hwirq(line)) };
        AfterHandler::Leave
    }

    fn handle_root_pin(pin: u32) {
        // SAFETY: as above.
        unsafe { glue::zinux_glue_handle_pin(pin) }
    }

    #[inline(always)]
    fn resume_root() {
        process::space::resume_root();
        #[cfg(target_feature = "v7")]
        // SAFETY: the kernel calls this masked.
        unsafe {
            hal_pipeline::arm::float::give_back()
        };
    }

    #[inline(always)]
    fn slot_freed(slot: usize) {
        process::posix::slot_freed::<M>(slot);
        process::thread::slot_freed::<M>(slot);
    }

    fn share_memory(name: &[u8], bytes: usize, app: AppId) -> Option<Result<*mut u8, Error>> {
        // SAFETY: the kernel calls this only from a start function.
        let memory = unsafe { glue::zinux_glue_share(name.as_ptr(), name.len(), bytes, app) };
        Some(match memory.addr().wrapping_neg() as i32 {
            glue::EBUSY => Err(Error::Busy),
            glue::ENOMEM => Err(Error::NoMemory),
            _ => Ok(memory),
        })
    }
}

// SAFETY: the glue gives up loading unless `attach` has mapped every page.
unsafe impl<M: Module> StackMap for Linux<M> {
    fn area() -> usize {
        glue::zinux_area
    }

    fn set_open(page: usize, is_open: bool) {
        // SAFETY: the page is a stack's guard page.
        unsafe { glue::zinux_glue_set_open(page, is_open) }
    }
}
