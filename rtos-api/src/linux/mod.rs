//! Working with Linux: FIFOs, shared memory, and requests both ways.
//!
//! With no Linux these still work, and nobody is at the other end.

#[allow(unsafe_code)]
mod fifo;
#[allow(unsafe_code)]
mod requests;
#[allow(unsafe_code)]
mod shared;

pub use fifo::Fifo;
pub use requests::{Service, run};
pub use shared::SharedMemory;
