//! `apps/bench`, with its extra tests and its settings.
//!
//! They use reserves, policies and services that the compared tests do not. As an app of their own,
//! they stay out of the image whose size is compared with the peers'.
#![no_std]
#![cfg(target_arch = "arm")]
#![forbid(unsafe_code)]

rtos_api::app!(bench::start_with_extras);
