//! Takes a call's arguments from a thread's exchange, and trusts none of them.
//!
//! Each public method is a role of [`process_calls!`](rtos_core::abi::process_calls). The process can
//! change the exchange at any time, so whatever is checked is read once.

use core::cell::{Cell, UnsafeCell};
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr;

use rtos_core::abi::process::{Blueprint, DATA_BYTES, Exchange, SLOTS, Slot};
use rtos_core::abi::{self, Error, Handle, Protocol, Status};

use super::thread::Thread;
use super::{kernel, trust};
use crate::Module;

type Result<T> = core::result::Result<T, Error>;

/// A handle that names nothing, now or later.
const STALE: Handle = Handle::MAX;

/// # Safety
/// All zeros must be a value of the type.
pub unsafe trait Zeroed: Sized {}

/// # Safety
/// Any bytes must be a value of the type.
pub unsafe trait AnyBytes: Zeroed {}

macro_rules! vouch {
    ($trait:ident for $($type:ty),*) => {$(
        // SAFETY: it is made of integers, or for `Zeroed`, also of bools and enums that have a 0.
        unsafe impl $trait for $type {}
    )*};
}
vouch!(Zeroed for bool, u32, usize, Status, abi::JobInfo, abi::Refusal, abi::TaskStatistics);
vouch!(Zeroed for abi::Message, abi::Slot, abi::TaskTerms);
vouch!(Zeroed for abi::SerialByte, abi::SerialStatistics);
vouch!(AnyBytes for u32, abi::Message, abi::Slot, abi::TaskTerms);

/// What crosses in a slot's first word.
pub trait Word {
    fn from_word(word: u64) -> Self;
}

macro_rules! words {
    ($($type:ty = $convert:expr),*) => {$(
        impl Word for $type {
            #[inline(always)]
            fn from_word(word: u64) -> Self {
                $convert(word)
            }
        }
    )*};
}
words!(
    u64 = u64::from,
    u32 = |word| word as u32,
    usize = |word| word as usize,
    bool = |word| word != 0
);

/// A reference, or one that the caller could have left out.
pub trait Answer<'a>: From<&'a mut Self::Value> {
    type Value: Zeroed + 'a;
}

impl<'a, T: Zeroed> Answer<'a> for &'a mut T {
    type Value = T;
}

impl<'a, T: Zeroed> Answer<'a> for Option<&'a mut T> {
    type Value = T;
}

pub struct Request<M> {
    exchange: *mut Exchange,
    is_trusted: bool,
    taken: Cell<usize>,
    /// The kernel's own copies of the structures, and how many words of each go back.
    copies: [UnsafeCell<MaybeUninit<Slot>>; SLOTS],
    returned: [Cell<u8>; SLOTS],
    has_data: Cell<bool>,
    /// The product of the sizes so far.
    footprint: Cell<usize>,
    module: PhantomData<M>,
}

impl<M: Module> Request<M> {
    #[inline(always)]
    pub fn new(thread: &Thread) -> Self {
        Self {
            exchange: thread.exchange,
            is_trusted: thread.process.is_trusted(),
            taken: Cell::new(0),
            copies: [const { UnsafeCell::new(MaybeUninit::uninit()) }; _],
            returned: [const { Cell::new(0) }; _],
            has_data: Cell::new(false),
            footprint: Cell::new(1),
            module: PhantomData,
        }
    }

    pub fn number(&self) -> u32 {
        // SAFETY: the glue keeps the exchange mapped.
        unsafe { (&raw const (*self.exchange).call).read_volatile() }
    }

    /// Hands back what the call returned, and what it wrote.
    pub fn finish(&self, outcome: Result<u64>) {
        // SAFETY: as above, and `copy` has filled the words that go back.
        unsafe {
            (&raw mut (*self.exchange).refusal).write_volatile(outcome.map(drop).into());
            (&raw mut (*self.exchange).result).write_volatile(outcome.unwrap_or(0));
            for index in 0..self.taken.get().min(SLOTS) {
                let copy = self.copies[index].get().cast::<u32>();
                for word in 0..self.returned[index].get().into() {
                    self.slot(index).add(word).write_volatile(copy.add(word).read_volatile());
                }
            }
        }
    }

    fn slot(&self, index: usize) -> *mut u32 {
        // SAFETY: it is within the exchange.
        unsafe { (&raw mut (*self.exchange).slots[index]).cast() }
    }

    #[inline(never)]
    fn word(&self) -> u64 {
        // SAFETY: a slot is aligned, and mapped.
        unsafe { self.slot(self.taken.replace(self.taken.get() + 1)).cast::<u64>().read_volatile() }
    }

    /// The next slot's copy, of `bytes`: read from the exchange, or else zeros.
    #[inline(never)]
    fn copy(&self, bytes: usize, is_read: bool, is_returned: bool) -> *mut u32 {
        let (index, words) = (self.taken.replace(self.taken.get() + 1), bytes.div_ceil(4));
        let copy = self.copies[index].get().cast::<u32>();
        for word in 0..words {
            // SAFETY: `structure` has checked that both are large enough.
            unsafe {
                copy.add(word).write(if is_read {
                    self.slot(index).add(word).read_volatile()
                } else {
                    0
                });
            }
        }
        self.returned[index].set(if is_returned { words as u8 } else { 0 });
        copy
    }

    /// # Safety
    /// What it is filled with must be a `T`.
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "each copy is lent once")]
    unsafe fn structure<T>(&self, is_read: bool, is_returned: bool) -> &mut T {
        const { assert!(size_of::<T>() <= size_of::<Slot>()) };
        // SAFETY: the caller's promise.
        unsafe { &mut *self.copy(size_of::<T>(), is_read, is_returned).cast() }
    }

    fn allow(&self, is_allowed: impl FnOnce() -> bool) -> Result<()> {
        if self.is_trusted || is_allowed() { Ok(()) } else { Err(Error::NotPermitted) }
    }

    pub fn anyone(&self) -> Result<()> {
        Ok(())
    }

    pub fn trusted(&self) -> Result<()> {
        self.allow(|| false)
    }

    #[inline(never)]
    pub fn maker(&self) -> Result<()> {
        self.allow(trust::has_room_for_object::<M>)
    }

    #[inline(always)]
    pub fn any<T: Word>(&self) -> Result<T> {
        Ok(T::from_word(self.word()))
    }

    /// A handle of the process's own. Any other handle is made stale.
    #[inline(always)]
    pub fn own(&self) -> Result<Handle> {
        Ok(self.handle(false))
    }

    /// A handle that is the process's own, or has been published to it.
    #[inline(always)]
    pub fn usable(&self) -> Result<Handle> {
        Ok(self.handle(true))
    }

    #[inline(never)]
    fn handle(&self, may_be_published: bool) -> Handle {
        let (kernel, handle) = (kernel::<M>(), self.word() as Handle);
        let is_reached = kernel.is_callers(handle)
            || (may_be_published && kernel.is_published_to_caller(handle));
        if is_reached { handle } else { STALE }
    }

    pub fn priority(&self) -> Result<u32> {
        let priority = self.any()?;
        self.allow(|| trust::allows_priority(priority)).map(|()| priority)
    }

    pub fn period(&self) -> Result<u64> {
        let period = self.any()?;
        self.allow(|| trust::allows_period(period)).map(|()| period)
    }

    /// A ceiling would let its owner run on past its server's budget.
    pub fn protocol(&self) -> Result<u32> {
        let protocol = self.any()?;
        self.allow(|| protocol != Protocol::Ceiling as u32).map(|()| protocol)
    }

    /// A number that the size of an object's buffer is a multiple of.
    pub fn size(&self) -> Result<usize> {
        self.factor(0)
    }

    /// A factor that is the size of a pool's block, which has a tag and is rounded up.
    pub fn block(&self) -> Result<usize> {
        self.factor(16)
    }

    #[inline(never)]
    fn factor(&self, overhead: usize) -> Result<usize> {
        let size: usize = self.any()?;
        self.footprint.update(|bytes| bytes.saturating_mul(size.saturating_add(overhead)));
        self.allow(|| trust::allows_buffer(self.footprint.get())).map(|()| size)
    }

    #[inline(always)]
    pub fn out<'a, A: Answer<'a>>(&'a self) -> Result<A> {
        // SAFETY: it is zeros.
        Ok(unsafe { self.structure::<A::Value>(false, true) }.into())
    }

    #[inline(always)]
    pub fn filled<'a, A: Answer<'a>>(&'a self) -> Result<A> {
        self.out()
    }

    #[inline(always)]
    pub fn reads<T: AnyBytes>(&self) -> Result<&T> {
        // SAFETY: any bytes will do.
        Ok(unsafe { self.structure(true, false) })
    }

    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "each copy is lent once")]
    pub fn both<T: AnyBytes>(&self) -> Result<&mut T> {
        // SAFETY: as above.
        Ok(unsafe { self.structure(true, true) })
    }

    /// The exchange's data, or null. Every address space maps it, so any task can finish a copy.
    #[inline(always)]
    pub fn room<T>(&self) -> Result<*mut T> {
        self.has_data.set(self.any()?);
        Ok(if self.has_data.get() { self.data_start().cast() } else { ptr::null_mut() })
    }

    #[inline(always)]
    pub fn data<T>(&self) -> Result<*const T> {
        self.room().map(<*mut T>::cast_const)
    }

    /// The length of the exchange's data.
    #[inline(never)]
    pub fn bytes(&self) -> Result<usize> {
        let bytes = self.any()?;
        if bytes <= DATA_BYTES || !self.has_data.get() {
            Ok(bytes)
        } else {
            Err(Error::BadArgument)
        }
    }

    #[inline(always)]
    pub fn most(&self) -> Result<usize> {
        self.bytes()
    }

    pub fn task_parameters(&self) -> Blueprint {
        // SAFETY: the data is aligned and large enough, and the parameters are made of integers.
        unsafe {
            // Read as a whole, it would be read field by field, in kilobytes of code.
            let (from, mut copy) =
                (self.data_start().cast::<u32>(), MaybeUninit::<Blueprint>::uninit());
            for word in 0..size_of::<Blueprint>() / 4 {
                copy.as_mut_ptr().cast::<u32>().add(word).write(from.add(word).read_volatile());
            }
            copy.assume_init()
        }
    }

    fn data_start(&self) -> *mut u8 {
        // SAFETY: it is within the exchange.
        unsafe { (&raw mut (*self.exchange).data).cast() }
    }
}
