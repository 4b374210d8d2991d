//! Cells that keep the latest value. A writer that finds a reader in the middle of a copy finishes
//! that copy, so it never waits and no value is torn.
//!
//! A waiter's `buffer` is where the value goes, and its `word` the version that it has.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use crate::memory::Span;
use crate::object::{Blank, Header, Object, Service, Step};
use crate::port::Masked;
use crate::task::TaskRef;
use crate::{Kernel, Port, Result};

pub(crate) struct Latest {
    /// 0 until the first write.
    version: Cell<u32>,
    /// The waiter that the transfer under way is for.
    served: Cell<Option<TaskRef>>,
}

impl Latest {
    fn is_news_to(&self, version: u32) -> bool {
        ![0, version].contains(&self.version.get())
    }
}

fn begin_copy(header: &Header, from: Span, to: Span) {
    header.transfer.begin([from, Span::EMPTY], [to, Span::EMPTY]);
}

impl Service for Latest {
    fn step(&self, header: &'static Header) -> Step {
        if let Some(task) = self.served.take() {
            return Step::Wake(task);
        }
        let reader = header.waiters.first().filter(|task| self.is_news_to(task.request.word.get()));
        let Some(reader) = reader else { return Step::Idle };
        begin_copy(header, header.buffer.get(), reader.request.buffer.get());
        reader.request.word.set(self.version.get());
        self.served.set(Some(reader));
        Step::Worked
    }
}

impl Blank for Latest {
    const BLANK: Self = Self { version: Cell::new(0), served: Cell::new(None) };
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_latest_create`.
    pub fn create_latest(&'static self, bytes: usize) -> Result<Handle> {
        if bytes == 0 {
            return Err(Error::BadArgument);
        }
        self.create((&self.latest_cells, ObjectKind::Latest), bytes, |cell| cell.version.set(0))
    }

    /// Serves `zinux_latest_delete`.
    pub fn delete_latest(&'static self, handle: Handle) -> Result {
        self.delete(&self.latest_cells, handle, |_| ())
    }

    /// Serves `zinux_latest_write`.
    pub fn write_latest(&'static self, handle: Handle, value: Span) -> Result {
        let masked = Masked::<P>::new();
        let cell = self.open_latest(&masked, handle, value)?;
        cell.state.version.update(|version| version % u32::MAX + 1);
        begin_copy(&cell.header, value, cell.header.buffer.get());
        self.carry_out(masked.caller(), cell);
        Ok(())
    }

    /// Serves `zinux_latest_read`, and returns the version read.
    pub fn read_latest(
        &'static self,
        handle: Handle,
        value: Span,
        seen: u32,
        timeout: Timeout,
    ) -> Result<u32> {
        let masked = self.enter(timeout)?;
        let cell = self.open_latest(&masked, handle, value)?;
        let version = cell.state.version.get();
        if cell.state.is_news_to(seen) {
            begin_copy(&cell.header, cell.header.buffer.get(), value);
            self.carry_out(masked.caller(), cell);
            return Ok(version);
        }
        let waiter = self.waiter(timeout)?;
        let request = &waiter.task.request;
        request.buffer.set(value);
        request.word.set(version);
        self.wait_on(waiter, cell, &cell.header.waiters)?;
        Ok(request.word.get())
    }

    fn open_latest(
        &'static self,
        masked: &Masked<P>,
        handle: Handle,
        value: Span,
    ) -> Result<&'static Object<Latest>> {
        value.probe();
        let cell = self.open(masked, &self.latest_cells, handle)?;
        let fits = value.len() == cell.header.buffer.get().len() && !value.discards();
        if fits { Ok(cell) } else { Err(Error::BadArgument) }
    }
}
