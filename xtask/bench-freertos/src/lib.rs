//! The tests of `apps/bench` on FreeRTOS, in C: `port/` fits it to the emulated PXA, and `bench/`
//! has the tests. `cargo xtask bench` compiles them with the kernel sources of `freertos-next`.
//! This crate has Cargo fetch those and lock their version.
#![no_std]

use freertos_next as _;
