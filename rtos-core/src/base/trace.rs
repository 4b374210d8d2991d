//! The ring buffer of trace records, which the root stage may empty as it fills.

use core::cell::Cell;

use rtos_abi::trace::{Header, Record};

/// Once a record has found the buffer full the story has a gap, so all later ones are only counted.
pub struct TraceBuffer {
    /// The next free records, as far as can be filled with no wrap and no notice to the root stage.
    window: Cell<Option<&'static [Cell<Record>]>>,
    room: Cell<Option<&'static [Cell<Record>]>>,
    oldest: Cell<usize>,
    /// The records that are held, and those of the window.
    reserved: Cell<usize>,
    taken: Cell<u64>,
    lost: Cell<u64>,
    misses: Cell<u64>,
}

impl TraceBuffer {
    pub fn attach(&self, room: &'static [Cell<Record>]) {
        self.room.set(Some(room).filter(|room| !room.is_empty()));
    }

    pub fn has_room(&self) -> bool {
        self.room.get().is_some()
    }

    /// The place for the next record, if the window has one.
    #[inline(always)]
    pub fn next_in_window(&self) -> Option<&'static Cell<Record>> {
        let (place, rest) = self.window.get()?.split_first()?;
        self.window.set(Some(rest));
        Some(place)
    }

    /// Adds a record that the window had no place for. True if the buffer has become half full.
    pub fn push_past_window(&self, record: Record, opens_window: bool) -> bool {
        let (Some(room), held) = (self.room.get(), self.reserved.get()) else { return false };
        if held == room.len() || self.lost.get() > 0 {
            self.lost.update(|lost| lost + 1);
            return false;
        }
        let (end, half) = (self.oldest.get() + held, room.len() / 2);
        let free = room.get(end.checked_sub(room.len()).unwrap_or(end)..).unwrap_or_default();
        let count = free.len().min(if held < half { half } else { room.len() } - held);
        let count = if opens_window { count } else { 1 };
        self.reserved.set(held + count);
        self.window.set(free.get(..count));
        self.next_in_window().inspect(|place| place.set(record));
        held == half
    }

    pub fn close_window(&self) {
        self.reserved.set(self.held());
        self.window.set(None);
    }

    /// Counted apart from the records, so that a full trace cannot hide a miss.
    pub fn count_miss(&self) {
        self.misses.update(|misses| misses + 1);
    }

    fn held(&self) -> usize {
        self.reserved.get() - self.window.get().map_or(0, <[_]>::len)
    }

    pub fn take_oldest(&self) -> Option<Record> {
        let room = self.room.get().filter(|_| self.held() > 0)?;
        self.reserved.update(|reserved| reserved - 1);
        self.taken.update(|taken| taken + 1);
        let next = Some(self.oldest.get() + 1).filter(|next| *next < room.len());
        room.get(self.oldest.replace(next.unwrap_or(0))).map(Cell::get)
    }

    /// The header so far, and the records of a trace from which none has been taken.
    pub fn contents(&self, until: u64) -> (Header, &'static [Cell<Record>]) {
        let (held, lost, misses) = (self.held(), self.lost.get(), self.misses.get());
        let header = Header { until, records: self.taken.get() + held as u64, lost, misses };
        (header, self.room.get().and_then(|room| room.get(..held)).unwrap_or_default())
    }
}
