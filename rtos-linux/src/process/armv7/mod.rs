//! What a thread needs of an ARMv7 core, besides its general registers.

pub mod space;

use core::cell::{Cell, UnsafeCell};

use aarch32_cpu::asm::isb;
use aarch32_cpu::register::{Tpidruro, Tpidrurw};
use hal_pipeline::arm::{float, mask};

/// `struct zinux_extras`: the rest of a thread's registers. The glue fills it in, and reads it back.
#[repr(C)]
pub struct Extras {
    /// Out of date while the thread's task has the floating-point unit.
    floats: UnsafeCell<float::Registers>,
    tpidrurw: Cell<u32>,
}

const _: () = assert!(size_of::<Extras>() == 4 * 67);

impl Extras {
    /// Runs `body`, which enters user mode, with the thread's own two thread ID registers.
    ///
    /// In the kernel, Linux keeps its running thread in TPIDRURO, and reads that at every exception
    /// (`CURRENT_POINTER_IN_TPIDRURO`). It leaves that thread's own value in TPIDRURW (`switch_tls_v6k`).
    ///
    /// # Safety
    /// Interrupts must be masked.
    #[inline(always)]
    pub unsafe fn around<R>(&self, thread_pointer: usize, body: impl FnOnce() -> R) -> R {
        let outer = (Tpidruro::read(), Tpidrurw::read());
        // SAFETY: nothing else runs until both are put back.
        unsafe {
            Tpidruro::write(Tpidruro(thread_pointer as u32));
            Tpidrurw::write(Tpidrurw(self.tpidrurw.get()));
            let result = body();
            self.tpidrurw.set(Tpidrurw::read().0);
            Tpidruro::write(outer.0);
            Tpidrurw::write(outer.1);
            // For the domains that `body` has put back (DDI 0406C, B3.15.5). On the way in, the return
            // to user mode is the barrier.
            isb();
            mask::unmask_aborts();
            result
        }
    }

    /// Gives the thread its pointer again, since Linux's vectors put the running thread in TPIDRURO.
    ///
    /// # Safety
    /// It must be called within [`around`](Self::around).
    #[inline(always)]
    pub unsafe fn undo_entry(thread_pointer: usize) {
        // SAFETY: the caller's promise.
        unsafe { Tpidruro::write(Tpidruro(thread_pointer as u32)) };
    }

    /// Gives the thread the floating-point unit, with its own values. False if it has that already.
    ///
    /// # Safety
    /// The caller must be the thread's task, masked.
    #[inline(never)]
    pub unsafe fn load_floats(&self) -> bool {
        // SAFETY: the task's own code uses no floating point.
        unsafe {
            let is_claimed = float::claim();
            if is_claimed {
                float::load(self.floats.get());
            }
            is_claimed
        }
    }

    /// Takes the thread's values out of the unit, for Linux.
    ///
    /// # Safety
    /// As for [`load_floats`](Self::load_floats).
    #[inline(always)]
    pub unsafe fn save_floats(&self) {
        if float::is_enabled() {
            // SAFETY: the thread's next use loads them again.
            unsafe { float::save(self.floats.get()) };
        }
    }
}
