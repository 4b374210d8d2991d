//! What the rest is built from: the port, capacities, handles, containers and buffers. Nothing
//! here knows of tasks.

pub mod app;
#[allow(unsafe_code)]
pub mod arena;
pub mod bitmap;
#[allow(unsafe_code)]
pub mod callback;
pub mod config;
pub mod handle;
pub mod heap;
#[allow(unsafe_code)]
pub mod late;
pub mod name;
pub mod news;
#[allow(unsafe_code)]
pub mod port;
#[allow(unsafe_code)]
pub mod span;
pub mod time;
pub mod tournament;
pub mod trace;

/// The kernel's errors are those of the call interface.
pub type Result<T = ()> = core::result::Result<T, rtos_abi::Error>;

/// Whether an optional reference is to `item` itself.
#[inline(always)]
pub fn is_same<T>(reference: Option<&T>, item: &T) -> bool {
    reference.map_or(core::ptr::null(), core::ptr::from_ref) == item
}
