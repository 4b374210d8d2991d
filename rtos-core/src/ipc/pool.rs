//! Pools of fixed blocks. A waiter's `number` gets the address of its block, and its `word` is the
//! pool's handle.

use core::cell::Cell;
use core::{ptr, slice};

use rtos_abi::trace::ObjectKind;
use rtos_abi::{Error, Handle, Timeout};

use super::blocks::{Blocks, TAG_BYTES, Tag};
use crate::base::Result;
use crate::base::app::AppId;
use crate::base::arena::{Arena, Buffer};
use crate::base::config::POOLS;
use crate::base::port::{Masked, Port};
use crate::object::{Blank, Object, Service, Table, slots};
use crate::sched::{Event, NeedResched, OnEvent, Scheduler, WaitQueue};

#[repr(C)]
pub struct Pool {
    blocks: Blocks,
    block_bytes: Cell<usize>,
    waiters: WaitQueue,
    buffer: Buffer,
}

impl Service for Pool {
    fn queues(&self) -> &[WaitQueue] {
        slice::from_ref(&self.waiters)
    }

    fn wind_up(&self) -> bool {
        self.blocks.retire_one()
    }

    /// A deleted pool keeps its slot until its last block is back.
    fn free_buffer(&self) -> bool {
        let is_unused = self.blocks.in_service.get() == 0;
        if is_unused {
            self.buffer.free();
        }
        is_unused
    }
}

impl Blank for Pool {
    const BLANK: Self = Self {
        blocks: Blocks::new(),
        block_bytes: Cell::new(0),
        waiters: WaitQueue::new(),
        buffer: Buffer::new(),
    };
}

pub type Pools = Table<Pool, POOLS, { slots(POOLS) }>;

impl Pools {
    pub fn create_with<P: Port>(
        &'static self,
        (sched, arena): (&Scheduler<P>, &'static Arena),
        block_bytes: usize,
        blocks: usize,
    ) -> Result<Handle> {
        if block_bytes == 0 || blocks == 0 {
            return Err(Error::BadArgument);
        }
        let block_bytes = block_bytes.checked_next_multiple_of(8).ok_or(Error::NoMemory)?;
        let bytes = block_bytes.saturating_add(TAG_BYTES).saturating_mul(blocks);
        self.create(sched, ObjectKind::Pool, |pool, _| {
            pool.blocks.reset();
            pool.block_bytes.set(block_bytes);
            pool.buffer.allocate(arena, bytes)
        })
    }

    #[inline(always)]
    pub fn allocate<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        bytes: usize,
        timeout: Timeout,
    ) -> Result<*mut u8> {
        let masked = sched.enter(timeout)?;
        let pool = self.at_rest(handle).filter(|pool| bytes <= pool.state.block_bytes.get());
        match pool.and_then(|pool| pool.state.blocks.take()) {
            Some(tag) => Ok(tag.block()),
            None => self.find_block(sched, masked, handle, bytes, timeout),
        }
    }

    #[cold]
    #[inline(never)]
    fn find_block<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
        bytes: usize,
        timeout: Timeout,
    ) -> Result<*mut u8> {
        let Pool { blocks, block_bytes, waiters, buffer } =
            &self.open_to_take(sched, &masked, handle)?.state;
        if bytes > block_bytes.get() {
            return Err(Error::BadArgument);
        }
        if let Some(tag) =
            blocks.take().or_else(|| blocks.take_unused(buffer.span(), block_bytes.get()))
        {
            return Ok(tag.block());
        }
        let task = sched.waiter(timeout)?;
        task.request.word.set(handle);
        sched.install(Event::BlockLeft, self);
        sched.block(masked, waiters, timeout)?;
        sched.set_has_block(task, false);
        Ok(ptr::with_exposed_provenance_mut(task.request.number.get()))
    }

    #[inline(always)]
    pub fn free<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        handle: Handle,
        block: *mut u8,
    ) -> Result {
        let masked = Masked::<P>::new();
        if let Some(Object { state, .. }) = self.at_rest(handle)
            && state.waiters.is_empty()
            && let Some(tag) = state.blocks.tag_of(block)
        {
            state.blocks.put_back(tag);
            return Ok(());
        }
        self.free_to_waiter(sched, masked, handle, block)
    }

    #[cold]
    #[inline(never)]
    fn free_to_waiter<P: Port>(
        &'static self,
        sched: &Scheduler<P>,
        masked: Masked<P>,
        handle: Handle,
        block: *mut u8,
    ) -> Result {
        let pool = self.slot(handle);
        match self.open(sched, &masked, handle) {
            Err(Error::StaleHandle) if pool.header.handle() == handle && pool.header.has_slot() => {
            }
            opened => _ = opened?,
        }
        let tag = pool.state.blocks.tag_of(block).ok_or(Error::BadArgument)?;
        give_back(sched, pool, tag).inspect(|_| sched.reschedule(masked.caller(), NeedResched));
        Ok(())
    }

    /// Frees an app's deleted pools whose blocks were lost with its tasks.
    pub fn take_back_blocks_of<P: Port>(&'static self, sched: &Scheduler<P>, app: AppId) {
        for Object { header, state } in self.objects() {
            let masked = Masked::<P>::new();
            sched.finish(masked.caller(), header);
            if header.app() == app && !header.exists() {
                state.blocks.in_service.set(0);
                header.give_up_slot();
            }
        }
    }
}

/// Gives a block to the first waiter, or else back to the pool.
fn give_back<P: Port>(
    sched: &Scheduler<P>,
    pool: &'static Object<Pool>,
    tag: Tag,
) -> Option<NeedResched> {
    let Object { header, state } = pool;
    if let Some(waiter) = state.waiters.first().filter(|_| header.exists()) {
        waiter.request.number.set(tag.block().expose_provenance());
        sched.set_has_block(waiter, true);
        return Some(sched.wake(waiter, Ok(())));
    }
    state.blocks.put_back(tag);
    // A deletion that is under way sees to the block itself.
    if !header.exists() && !header.is_busy() {
        state.blocks.retire_one();
        header.give_up_slot();
    }
    None
}

/// A waiter has ended between being given a block and taking it.
impl<P: Port> OnEvent<P> for Pools {
    fn on_event(&'static self, sched: &Scheduler<P>, _: Event, slot: usize) {
        let request = &sched.task_at(slot).request;
        let (handle, block) =
            (request.word.get(), ptr::with_exposed_provenance_mut(request.number.get()));
        let pool = Some(self.slot(handle))
            .filter(|it| it.header.handle() == handle && it.header.has_slot());
        if let Some((pool, tag)) =
            pool.and_then(|pool| Some((pool, pool.state.blocks.tag_of(block)?)))
        {
            let _scheduler_is_locked = give_back(sched, pool, tag);
        }
    }
}
