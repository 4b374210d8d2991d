use core::cell::Cell;

use rtos_abi::{Error, NEVER, Policy, Progress, Rank, Slot, Timing, Turn};

use crate::base::Result;
use crate::base::arena::{Arena, Buffer};

/// A cyclic executive. Each job waits for the frame of its slot, and runs in the table's order. A
/// periodic task with no slot gets the time that is left.
pub struct Cyclic {
    frame: Cell<u64>,
    cycle: Cell<u64>,
    /// Room for the slots, which are in order of task and then of start, and how many there are.
    buffer: Buffer,
    count: Cell<usize>,
}

type Row = [Cell<u64>; 3];

fn order([task, start, _]: &Row) -> (u64, u64) {
    (task.get(), start.get())
}

impl Cyclic {
    pub const fn new() -> Self {
        let (frame, cycle) = (Cell::new(0), Cell::new(0));
        Self { frame, cycle, buffer: Buffer::new(), count: Cell::new(0) }
    }

    /// Begins an empty table with room for `slots`. On failure the old table stays.
    pub fn begin(&self, arena: &'static Arena, frame: u64, cycle: u64, slots: usize) -> Result {
        self.buffer.allocate(arena, slots.saturating_mul(size_of::<Row>()))?;
        self.frame.set(frame);
        self.cycle.set(cycle);
        self.count.set(0);
        Ok(())
    }

    pub fn end(&self) {
        self.buffer.free();
    }

    pub fn add(&self, slot: &Slot) -> Result {
        let values = [slot.task.into(), slot.start, slot.until_used];
        let is_next = self.rows().last().is_none_or(|last| order(last) < (values[0], values[1]));
        if !is_next || slot.start >= self.cycle.get() {
            return Err(Error::BadArgument);
        }
        let row: &Row = self.room().get(self.count.get()).ok_or(Error::Full)?;
        row.iter().zip(values).for_each(|(place, value)| place.set(value));
        self.count.update(|count| count + 1);
        Ok(())
    }

    fn room(&self) -> &'static [Row] {
        self.buffer.span().numbers().as_chunks().0
    }

    fn rows(&self) -> &'static [Row] {
        self.room().get(..self.count.get()).unwrap_or_default()
    }

    fn planned_turn(&self, job: &Progress) -> Option<Turn> {
        let (rows, task, cycle) = (self.rows(), u64::from(job.task), self.cycle.get());
        let rows = &rows[..rows.partition_point(|row| order(row).0 <= task)];
        let own = &rows[rows.partition_point(|row| order(row).0 < task)..];
        let since_first = job.job.wrapping_mul(job.timing.period);
        let phase = job.timing.offset.wrapping_add(since_first).checked_rem(cycle)?;
        let first = own.partition_point(|row| order(row).1 < phase);
        let [_, start, until_used] = &own[(first + job.turns as usize).checked_rem(own.len())?];
        // A slot before the release is in the next cycle.
        let delay = start.get().checked_sub(phase).unwrap_or_else(|| cycle - phase + start.get());
        let rank = job.release.saturating_add(delay);
        let not_before = rank.saturating_sub(start.get().checked_rem(self.frame.get())?);
        Some(Turn { rank, not_before, until_used: until_used.get() })
    }
}

impl Policy for Cyclic {
    fn rank(&self, task: &Timing) -> Rank {
        match task.period {
            NEVER => Rank::ByPriority,
            _ => Rank::PerTurn,
        }
    }

    fn job_rank(&self, _task: &Timing, _release: u64) -> u64 {
        NEVER
    }

    fn turn(&self, job: &Progress) -> Turn {
        self.planned_turn(job).unwrap_or(Turn { rank: NEVER, not_before: 0, until_used: NEVER })
    }
}
