//! ARMv5 and ARMv7: the mask, the context switch, traps, the vectors and floating point.
//!
//! Both stages run in supervisor mode, and an interrupt saves its frame on the stack that it
//! finds. A switch is then a plain function call, from a task or from an interrupt alike.

pub mod context;
pub mod exceptions;
#[cfg(target_feature = "v7")]
pub mod float;
pub mod mask;
pub mod vectors;
