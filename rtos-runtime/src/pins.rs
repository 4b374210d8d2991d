//! Sorts the edges of the board's pins between the stages.
//!
//! Most pins share one line. Masking that line until the root stage had served its own pins would
//! delay the real-time stage's pins. So while the real-time stage watches any pin, it takes every
//! edge itself, and passes the root stage's edges on one pin at a time.

use core::cell::Cell;

use hal_pipeline::{Controller, Cpu, Line, VirtualIrq};
use rtos_core::abi::PIN_SHARED;

use crate::{Board, Pins, Platform, System};

/// Tells the root stage that edges are pending for it.
pub const ROOT_EDGES: VirtualIrq = VirtualIrq::new(1);

const MAX_PINS: usize = 256;

/// Marks a pin in [`PendingEdges`].
const PENDING: u8 = 0x80;

pub(crate) type PinsOf<P> = <<P as Platform>::Board as Board>::Pins;

pub(crate) type EdgeHandler<P> = fn(&System<P>);

/// For each pin with an edge pending for the root stage, [`PENDING`] and the edges to watch again
/// once it is handled.
pub(crate) struct PendingEdges([Cell<u8>; MAX_PINS]);

impl PendingEdges {
    pub const fn new() -> Self {
        Self([const { Cell::new(0) }; _])
    }
}

/// The lines on which the real-time stage's pins can interrupt.
fn lines<P: Platform>() -> impl Iterator<Item = Line> {
    const { assert!(PinsOf::<P>::COUNT as usize <= MAX_PINS, "a board may have 256 pins") };
    PinsOf::<P>::LINES.iter().copied().filter(|line| !PinsOf::<P>::is_roots_line(*line))
}

impl<P: Platform> System<P> {
    pub(crate) fn watch_pin(&self, pin: u32, options: u32) -> bool {
        let is_roots =
            PinsOf::<P>::edges(pin) != 0 || self.pending_edges.0[pin as usize].get() != 0;
        let has_lines = self.edge_sorter.get().is_some()
            || !lines::<P>().any(|line| self.pipeline.is_real_time(line));
        if is_roots != (options == PIN_SHARED) || !has_lines {
            return false;
        }
        if self.edge_sorter.replace(Some(Self::sort_edge)).is_none() {
            self.edge_replayer.set(Some(Self::replay_edges));
            for line in lines::<P>().filter(|line| self.pipeline.share(*line)) {
                <P::Board as Board>::Controller::unmask_line(line);
            }
        }
        if !is_roots {
            PinsOf::<P>::set_edges(pin, options);
        }
        true
    }

    pub(crate) fn unwatch_pin(&self, pin: u32, options: u32, is_last: bool) {
        if options != PIN_SHARED {
            PinsOf::<P>::set_edges(pin, 0);
        }
        if is_last {
            self.edge_sorter.set(None);
            lines::<P>().for_each(|line| self.pipeline.release(line));
        }
    }

    /// Takes one edge. If there are more, the line stays asserted.
    fn sort_edge(&self) {
        let Some(pin) = PinsOf::<P>::take_edge() else { return };
        let passes = self.kernel.pin_edge(pin);
        if passes == Some(false) {
            return;
        }
        // A pin that only the root stage uses is muted until its handler has run. A storm of edges
        // on it then costs the real-time stage one edge for each run of that handler.
        let muted = if passes.is_none() { PinsOf::<P>::edges(pin) } else { 0 };
        if muted != 0 {
            PinsOf::<P>::set_edges(pin, 0);
        }
        let pending = &self.pending_edges.0[pin as usize % MAX_PINS];
        if pending.replace(pending.get() | PENDING | muted as u8) == 0 {
            self.pipeline.raise(ROOT_EDGES);
        }
    }

    /// The root stage's handler of [`ROOT_EDGES`].
    fn replay_edges(&self) {
        for (pin, pending) in
            (0..PinsOf::<P>::COUNT).zip(&self.pending_edges.0).filter(|(_, it)| it.get() != 0)
        {
            P::Processor::masked(|| {
                if let muted @ 1.. = pending.take() & !PENDING {
                    PinsOf::<P>::set_edges(pin, muted.into());
                }
            });
            P::handle_root_pin(pin);
        }
    }
}
