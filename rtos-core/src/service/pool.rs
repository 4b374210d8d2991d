//! Pools of fixed blocks.
//!
//! A tag stands before each block. While the block is free, the tag is the offset of the next free
//! one. While it is out, the tag is its own offset inverted, which catches a double free. A
//! waiter's `buffer` gets its block.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use crate::object::{Blank, Service};
use crate::port::Masked;
use crate::{AppId, Kernel, Port, Result};

/// The tag's word, and padding that keeps blocks aligned.
const TAG_BYTES: usize = 8;

pub(crate) struct Pool {
    /// The offset of the first free block's tag, or the buffer's length if there is none.
    first_free: Cell<usize>,
    /// No block from here on has been used, and none has a tag yet. So making a pool takes no loop.
    untouched: Cell<usize>,
    block_bytes: Cell<usize>,
    lent: Cell<usize>,
}

impl Service for Pool {
    fn is_lent(&self) -> bool {
        self.lent.get() > 0
    }
}

impl Blank for Pool {
    const BLANK: Self = Self {
        first_free: Cell::new(0),
        untouched: Cell::new(0),
        block_bytes: Cell::new(0),
        lent: Cell::new(0),
    };
}

impl<P: Port> Kernel<P> {
    /// Serves `zinux_pool_create`.
    pub fn create_pool(&'static self, block_bytes: usize, blocks: usize) -> Result<Handle> {
        if block_bytes == 0 || blocks == 0 {
            return Err(Error::BadArgument);
        }
        let block_bytes = block_bytes.checked_next_multiple_of(8).ok_or(Error::NoMemory)?;
        let bytes = block_bytes.saturating_add(TAG_BYTES).saturating_mul(blocks);
        self.create((&self.pools, ObjectKind::Pool), bytes, |pool| {
            pool.first_free.set(0);
            pool.untouched.set(0);
            pool.block_bytes.set(block_bytes);
        })
    }

    /// Serves `zinux_pool_delete`.
    pub fn delete_pool(&'static self, handle: Handle) -> Result {
        self.delete(&self.pools, handle, |_| ())
    }

    /// Frees an app's deleted pools whose blocks were lost with its tasks.
    pub(crate) fn take_back_blocks_of(&'static self, app: AppId) {
        for pool in self.pools.slots() {
            let _masked = Masked::<P>::new();
            if pool.header.app.get() == app && !pool.header.exists() && pool.state.lent.take() > 0 {
                self.retire(pool);
            }
        }
    }

    /// Serves `zinux_pool_allocate`.
    #[inline(always)]
    pub fn allocate(
        &'static self,
        handle: Handle,
        bytes: usize,
        timeout: Timeout,
    ) -> Result<*mut u8> {
        let masked = self.enter(timeout)?;
        let pool = self.open(&masked, &self.pools, handle)?;
        let (state, buffer) = (&pool.state, pool.header.buffer.get());
        if bytes > state.block_bytes.get() {
            return Err(Error::BadArgument);
        }
        let offset = state.first_free.get();
        let Some(tag) = buffer.word(offset) else {
            let waiter = self.waiter(timeout)?;
            self.wait_on(waiter, pool, &pool.header.waiters)?;
            return Ok(waiter.task.request.buffer.get().address(TAG_BYTES));
        };
        if offset == state.untouched.get() {
            state.untouched.set(offset + TAG_BYTES + state.block_bytes.get());
            tag.set(state.untouched.get() as u32);
        }
        state.first_free.set(tag.replace(!offset as u32) as usize);
        state.lent.update(|lent| lent + 1);
        Ok(buffer.address(offset + TAG_BYTES))
    }

    /// Serves `zinux_pool_free`. A deleted pool keeps its slot until its last block is back.
    #[inline(always)]
    pub fn free(&'static self, handle: Handle, block: *mut u8) -> Result {
        let masked = Masked::<P>::new();
        let pool = self.pools.slot(handle).ok_or(Error::StaleHandle)?;
        let (header, state, buffer) = (&pool.header, &pool.state, pool.header.buffer.get());
        if header.is_busy() {
            self.finish(masked.caller(), pool);
        }
        if header.handle.get() != handle || (!header.exists() && !state.is_lent()) {
            return Err(Error::StaleHandle);
        }
        let offset = block.addr().wrapping_sub(buffer.address(TAG_BYTES).addr());
        let tag = buffer.first(state.untouched.get()).word(offset);
        let tag = tag.filter(|tag| tag.get() == !offset as u32).ok_or(Error::BadArgument)?;
        if let Some(waiter) = header.waiters.first() {
            waiter.request.buffer.set(buffer.after(offset));
            self.reschedule(masked.caller(), self.end_wait(waiter, Ok(())));
            return Ok(());
        }
        tag.set(state.first_free.replace(offset) as u32);
        state.lent.update(|lent| lent - 1);
        if !header.exists() {
            self.retire(pool);
        }
        Ok(())
    }
}
