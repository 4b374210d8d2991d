//! Keeps the floating-point values of an app's function while Linux runs another thread.
//!
//! A start function, or one that a task has queued, runs on a thread of Linux's and may sleep. Linux
//! knows nothing of its values, and takes those in the unit for its own. One such function runs at a time.

use core::mem::MaybeUninit;

use hal_pipeline::Cpu;
use hal_pipeline::arm::float;
use hal_pipeline::arm::mask::Arm;

static mut PARKED: MaybeUninit<float::Registers> = MaybeUninit::uninit();

#[repr(C)]
pub struct Floats {
    park: unsafe extern "C" fn() -> bool,
    unpark: unsafe extern "C" fn(),
}

pub const FLOATS: Floats = Floats { park, unpark };

unsafe extern "C" fn park() -> bool {
    // SAFETY: while Linux runs, only an app's function can have taken the unit from it.
    Arm::masked(|| unsafe {
        let is_apps = float::is_taken_from_root() && float::is_enabled();
        if is_apps {
            float::save((&raw mut PARKED).cast());
            float::give_back();
        }
        is_apps
    })
}

unsafe extern "C" fn unpark() {
    // SAFETY: Linux has just disabled the unit, and is switching to the thread that `park` left.
    Arm::masked(|| unsafe {
        float::claim();
        float::load((&raw const PARKED).cast());
    });
}
