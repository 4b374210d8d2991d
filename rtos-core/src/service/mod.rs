//! The calls, one service to a file. Each masks, checks, acts, and settles or reschedules.

mod end;
mod periodic;
mod sleep;
mod spawn;
mod work;
mod yield_now;

pub(crate) use spawn::Blueprint;
