//! ARMv5: the mask, the context switch, traps and the vectors.
//!
//! Both stages run in supervisor mode, and an interrupt saves its frame on the stack that it
//! finds. A switch is then a plain function call, from a task or from an interrupt alike.

pub mod context;
pub mod exceptions;
pub mod mask;
pub mod vectors;
