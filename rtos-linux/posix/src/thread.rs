//! What the layer keeps for each thread, in the thread's local storage.

use core::arch::{asm, global_asm};
use core::cell::Cell;
use core::ffi::c_int;
use core::ptr;

use rtos_abi::posix::TOP_PRIORITY;
use rtos_abi::process::Exchange;

use crate::handshake::Handshake;
use crate::libc::{Pthread, gettid, pthread_self};
use crate::word::Word;

/// It starts as zeros. Other threads touch only its `Word`s.
#[repr(C)]
pub struct Thread {
    /// Its id in Linux, or 0 until that is first needed.
    pub id: Word,
    /// The last that the kernel gave it.
    pub ticket: Word,
    /// Not 0 if it may have a real-time policy and no task.
    pub may_need_task: Word,
    /// The address of its exchange, or 0 if it has never had a task.
    pub exchange: Word,
    /// The same during a fork, since the child has no exchange.
    pub exchange_of_parent: Cell<u32>,
    /// During a fork of a real-time thread.
    pub handshake: Cell<Option<Handshake>>,
    /// The size of its stack, or 0 if that is not known.
    pub stack_bytes: Cell<usize>,
    pub robust_list: Cell<usize>,
    /// The policy that it had before a ceiling made it real-time.
    pub ordinary_policy: Cell<Option<c_int>>,
    /// How many mutexes of each ceiling it holds, and the highest of those ceilings.
    pub ceilings: [Cell<u16>; TOP_PRIORITY as usize + 1],
    pub ceiling: Cell<u32>,
    /// For `--explain`: the slot, the return address and the stack pointer of its last call.
    pub last_call: [Word; 3],
}

/// A [`Standing`](rtos_abi::posix::Standing), which the kernel may change at any time.
#[repr(C)]
pub struct Standing {
    pub priority: Word,
    pub has_moved: Word,
    pub ceiling: Word,
    pub applied_ceiling: Word,
}

const _: () = assert!(size_of::<Standing>() == size_of::<rtos_abi::posix::Standing>());

// Stable Rust has no local storage without `std`.
global_asm!(
    ".pushsection .tbss, \"awT\", %nobits",
    ".balign 8",
    ".global zinux_posix_thread",
    ".hidden zinux_posix_thread",
    "zinux_posix_thread: .space {bytes}",
    ".popsection",
    bytes = const size_of::<Thread>(),
);

impl Thread {
    #[inline(always)]
    pub fn current() -> &'static Self {
        let record: *const Self;
        // SAFETY: this is the ABI's initial-exec sequence, and the record lasts as long as its thread.
        unsafe {
            asm!(
                #[cfg(target_feature = "v7")]
                "mrc p15, 0, r0, c13, c0, 3",
                #[cfg(not(target_feature = "v7"))]
                "bl __aeabi_read_tp",
                "ldr r12, 3f",
                "2: ldr r12, [pc, r12]",
                "b 4f",
                "3: .word zinux_posix_thread(gottpoff) + (. - 2b - 8)",
                "4: add r0, r0, r12",
                out("r0") record, out("r12") _, out("lr") _,
                options(nostack, pure, nomem),
            );
            &*record
        }
    }

    /// # Safety
    /// The thread must not have been joined, or have ended while detached.
    pub unsafe fn of(thread: Pthread) -> &'static Self {
        let offset =
            ptr::from_ref(Self::current()).expose_provenance().wrapping_sub(pthread_self());
        // SAFETY: every thread's local storage is at the same offset from its `pthread_t`.
        unsafe { &*ptr::with_exposed_provenance(thread.wrapping_add(offset)) }
    }

    #[inline(always)]
    pub fn id(&self) -> u32 {
        if self.id.get() == 0 {
            self.id.set(gettid() as u32);
        }
        self.id.get()
    }

    #[inline(always)]
    pub fn exchange(&self) -> *mut Exchange {
        ptr::with_exposed_provenance_mut(self.exchange.get() as usize)
    }

    #[inline(always)]
    pub fn standing(&self) -> Option<&Standing> {
        let exchange = ptr::NonNull::new(self.exchange())?.as_ptr();
        // SAFETY: it is mapped until the thread ends.
        Some(unsafe { &*(&raw const (*exchange).standing).cast() })
    }

    /// Its own priority, or 0 if it has no task.
    pub fn priority(&self) -> u32 {
        self.standing().map_or(0, |standing| standing.priority.get())
    }

    #[inline(always)]
    pub fn has_moved(&self) -> bool {
        self.standing().is_some_and(|standing| standing.has_moved.get() != 0)
    }
}
