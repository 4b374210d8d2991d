//! Defines the functions that `rtos-abi` declares.

use core::slice;

use rtos_abi::{Error, TaskSpec};

use crate::context::Code;
use crate::service::Blueprint;
use crate::{Kernel, Port, Result};

impl<P: Port> Kernel<P> {
    /// Serves `zinux_task_spawn`.
    ///
    /// # Safety
    /// As for that call.
    pub unsafe fn spawn_from_spec(&'static self, spec: &TaskSpec) -> Result<u32> {
        // SAFETY: the caller vouches for both pointers, and for the entry.
        let (name, code) = unsafe {
            let argument = bytes(spec.argument.cast(), spec.argument_bytes);
            (bytes(spec.name, spec.name_bytes), Code::new(spec.entry, argument))
        };
        let TaskSpec { timing, priority, on_miss, .. } = *spec;
        self.spawn(Blueprint { name, timing, priority, on_miss }, code.ok_or(Error::BadArgument)?)
    }

    /// Serves `zinux_log`.
    ///
    /// # Safety
    /// As for that call.
    pub unsafe fn log_from_pointer(&self, level: u32, text: *const u8, length: usize) {
        // SAFETY: the caller vouches for the pointer.
        self.log(level, unsafe { bytes(text, length) });
    }
}

/// C passes a null pointer for no data, which a Rust slice may not hold.
///
/// # Safety
/// `start` must be null or valid for `length`.
unsafe fn bytes<'a, T>(start: *const T, length: usize) -> &'a [T] {
    // SAFETY: the pointer is not null, so the caller vouches for it.
    if start.is_null() { &[] } else { unsafe { slice::from_raw_parts(start, length) } }
}

/// Defines every call of the interface, on the `&'static Kernel` that `$kernel` gives. An image
/// uses this once.
#[macro_export]
macro_rules! export_calls {
    ($kernel:expr) => {
        const _: () = {
            use $crate::abi::{JobInfo, PolicyTable, Status, TaskSpec};

            $crate::define_calls! {
                fn zinux_policy_select(policy: u32, quantum: u64) -> Status {
                    $kernel.select_policy(policy, quantum).into()
                }
                fn zinux_policy_install(policy: &PolicyTable) -> Status {
                    $kernel.install_policy(policy).into()
                }
                fn zinux_task_spawn(spec: &TaskSpec, id: &mut u32) -> Status {
                    let kernel = $kernel;
                    // SAFETY: the call has the same contract.
                    unsafe { kernel.spawn_from_spec(spec) }.map(|new| *id = new).into()
                }
                fn zinux_task_kill(id: u32) -> Status { $kernel.kill(id).into() }
                fn zinux_task_id() -> u32 { $kernel.own_id() }
                fn zinux_task_yield() -> Status { $kernel.yield_now().into() }
                fn zinux_task_sleep(time: u64) -> Status { $kernel.sleep(time).into() }
                fn zinux_task_sleep_until(instant: u64) -> Status {
                    $kernel.sleep_until(instant).into()
                }
                fn zinux_job_info(info: &mut JobInfo) -> Status {
                    $kernel.job_info().map(|job| *info = job).into()
                }
                fn zinux_job_work(time: u64) -> Status { $kernel.work(time).into() }
                fn zinux_job_work_until(total: u64) -> Status { $kernel.work_until(total).into() }
                fn zinux_job_wait_next_period() -> Status { $kernel.wait_next_period().into() }
                fn zinux_job_complete_iteration() -> Status { $kernel.complete_iteration().into() }
                fn zinux_now() -> u64 { $kernel.now() }
                fn zinux_trace_mark(value: u32) -> () { $kernel.mark(value) }
                fn zinux_log(level: u32, text: *const u8, bytes: usize) -> () {
                    let kernel = $kernel;
                    // SAFETY: the call has the same contract.
                    unsafe { kernel.log_from_pointer(level, text, bytes) }
                }
                fn zinux_input(bytes: &mut usize) -> *const u8 {
                    let input = $kernel.input();
                    *bytes = input.len();
                    input.as_ptr()
                }
            }
        };
    };
}

/// Exports each function, and has the compiler check it against its declaration in `rtos-abi`.
#[doc(hidden)]
#[macro_export]
macro_rules! define_calls {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty $body:block)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> $result $body

        const _: unsafe extern "C" fn($($type),*) -> $result = $crate::abi::$name;
    )*};
}
