//! Cells that keep the latest value. A writer that finds a reader in the middle of a copy finishes
//! that copy, so it never waits and no value is torn.
//!
//! A waiter's `buffer` is where the value goes, and its `word` the version that it has.

use core::cell::Cell;
use core::slice;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use crate::base::Result;
use crate::base::arena::Arena;
use crate::base::config::LATEST_CELLS;
use crate::base::port::{Masked, Port};
use crate::base::span::Span;
use crate::object::{Blank, Data, Object, Service, Table, slots};
use crate::sched::{Scheduler, Step, WaitQueue};

pub struct Latest {
    /// 0 until the first write.
    version: Cell<u32>,
    readers: WaitQueue,
    data: Data,
}

impl Latest {
    fn is_newer_than(&self, version: u32) -> bool {
        self.version.get() != 0 && self.version.get() != version
    }
}

impl Service for Latest {
    fn queues(&self) -> &[WaitQueue] {
        slice::from_ref(&self.readers)
    }

    fn go_on_copying(&self) -> Option<Step> {
        self.data.go_on_copying()
    }

    fn serve_next(&self, _: u64) -> Step {
        let reader =
            self.readers.first().filter(|task| self.is_newer_than(task.request.word.get()));
        let Some(reader) = reader else { return Step::Done };
        let (from, to) = (self.data.buffer.span(), reader.request.buffer.get());
        reader.request.word.set(self.version.get());
        if !to.is_short(0) {
            return self.data.copy_for_waiter(Some(reader), [from, Span::EMPTY], [to, Span::EMPTY]);
        }
        from.copy_to(to);
        Step::Wake(reader, Ok(()))
    }

    fn free_buffer(&self) -> bool {
        self.data.free_buffer()
    }
}

impl Blank for Latest {
    const BLANK: Self =
        Self { version: Cell::new(0), readers: WaitQueue::new(), data: Data::new() };

    fn may_serve(&self) -> bool {
        !self.readers.is_empty()
    }
}

pub type LatestCells = Table<Latest, LATEST_CELLS, { slots(LATEST_CELLS) }>;

impl LatestCells {
    pub fn create_with<P: Port>(
        &'static self,
        (sched, arena): (&Scheduler<P>, &'static Arena),
        bytes: usize,
    ) -> Result<Handle> {
        if bytes == 0 {
            return Err(Error::BadArgument);
        }
        self.create(sched, ObjectKind::Latest, |cell, _| {
            cell.version.set(0);
            cell.data.buffer.allocate(arena, bytes)
        })
    }

    pub fn write<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        value: Span,
    ) -> Result {
        // A bad pointer must not leave half a value.
        value.probe(false);
        let masked = Masked::<P>::new();
        let cell = self.open_for(sched, &masked, handle, value)?;
        let Latest { version, data, .. } = &cell.state;
        version.update(|version| version.checked_add(1).unwrap_or(1));
        if value.is_short(0) {
            value.copy_to(data.buffer.span());
            return cell.serve(sched, masked);
        } else {
            let (from, to) = ([value, Span::EMPTY], [data.buffer.span(), Span::EMPTY]);
            data.copy_for_caller((sched, masked.caller()), &cell.header, from, to);
        }
        Ok(())
    }

    /// Reads a version other than `seen`, and returns that version.
    pub fn read<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        value: Span,
        seen: u32,
        timeout: Timeout,
    ) -> Result<u32> {
        value.probe(true);
        let masked = sched.enter(timeout)?;
        let cell = self.open_for(sched, &masked, handle, value)?;
        let (version, data) = (cell.state.version.get(), &cell.state.data);
        if !cell.state.is_newer_than(seen) {
            let request = &sched.waiter(timeout)?.request;
            request.buffer.set(value);
            request.word.set(version);
            return sched.block(masked, &cell.state.readers, timeout).map(|()| request.word.get());
        }
        if value.is_short(0) {
            data.buffer.span().copy_to(value);
        } else {
            let (from, to) = ([data.buffer.span(), Span::EMPTY], [value, Span::EMPTY]);
            data.copy_for_caller((sched, masked.caller()), &cell.header, from, to);
        }
        Ok(version)
    }

    #[inline(always)]
    fn open_for<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: &Masked<P>,
        handle: Handle,
        value: Span,
    ) -> Result<&'static Object<Latest>> {
        let cell = self.open(sched, masked, handle)?;
        let fits = value.len() == cell.state.data.buffer.span().len() && !value.discards();
        if fits { Ok(cell) } else { Err(Error::BadArgument) }
    }
}
