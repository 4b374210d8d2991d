//! Pools of fixed blocks. A waiter's `buffer` gets its block.

use core::cell::Cell;

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use crate::blocks::{Blocks, TAG_BYTES, Tag};
use crate::object::{Blank, Object, Service};
use crate::port::Masked;
use crate::{AppId, Kernel, Port, Result};

pub(crate) struct Pool {
    blocks: Blocks,
    block_bytes: Cell<usize>,
}

impl Service for Pool {
    fn wind_up(&self) -> bool {
        self.blocks.retire_one()
    }

    fn is_lent(&self) -> bool {
        self.blocks.in_service.get() > 0
    }
}

impl Blank for Pool {
    const BLANK: Self = Self { blocks: Blocks::new(), block_bytes: Cell::new(0) };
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
            pool.blocks.reset();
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
            let masked = Masked::<P>::new();
            self.finish(masked.caller(), pool);
            if pool.header.app.get() == app
                && !pool.header.exists()
                && pool.state.blocks.in_service.take() > 0
            {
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
        let pool = self.pools.at_rest(handle).filter(|pool| bytes <= pool.state.block_bytes.get());
        match pool.and_then(|pool| pool.state.blocks.take()) {
            Some(tag) => Ok(tag.block()),
            None => self.find_block(masked, handle, bytes, timeout),
        }
    }

    #[cold]
    #[inline(never)]
    fn find_block(
        &'static self,
        masked: Masked<P>,
        handle: Handle,
        bytes: usize,
        timeout: Timeout,
    ) -> Result<*mut u8> {
        let pool = self.open(&masked, &self.pools, handle)?;
        let (Pool { blocks, block_bytes }, buffer) = (&pool.state, pool.header.buffer.get());
        if bytes > block_bytes.get() {
            return Err(Error::BadArgument);
        }
        let tag = blocks.take().or_else(|| blocks.take_unused(buffer, block_bytes.get()));
        tag.map(Tag::block).map(Ok).unwrap_or_else(|| {
            let waiter = self.waiter(timeout)?;
            self.wait_on(waiter, pool, &pool.header.waiters)?;
            Ok(waiter.task.request.buffer.get().address(0))
        })
    }

    /// Serves `zinux_pool_free`.
    #[inline(always)]
    pub fn free(&'static self, handle: Handle, block: *mut u8) -> Result {
        let masked = Masked::<P>::new();
        if let Some(Object { header, state }) = self.pools.at_rest(handle)
            && header.waiters.first().is_none()
            && let Some(tag) = state.blocks.tag_of(block)
        {
            state.blocks.put_back(tag);
            return Ok(());
        }
        self.hand_block_over(masked, handle, block)
    }

    /// A deleted pool keeps its slot until its last block is back.
    #[cold]
    #[inline(never)]
    fn hand_block_over(&'static self, masked: Masked<P>, handle: Handle, block: *mut u8) -> Result {
        let pool = self.pools.slot(handle);
        let Object { header, state } = pool;
        self.finish(masked.caller(), pool);
        if header.handle.get() != handle || (!header.exists() && !state.is_lent()) {
            return Err(Error::StaleHandle);
        }
        let tag = state.blocks.tag_of(block).ok_or(Error::BadArgument)?;
        if let Some(waiter) = header.waiters.first() {
            let buffer = header.buffer.get();
            waiter.request.buffer.set(buffer.after(block.addr() - buffer.address(0).addr()));
            self.serve_fully(masked.caller(), waiter);
            return Ok(());
        }
        state.blocks.put_back(tag);
        if !header.exists() {
            state.blocks.retire_one();
            self.retire(pool);
        }
        Ok(())
    }
}
