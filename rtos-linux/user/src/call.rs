//! One call. Most methods are roles of [`process_calls!`](rtos_abi::process_calls).

use core::arch::asm;
use core::ptr;

use rtos_abi::process::{DATA_BYTES, Exchange, SLOTS, TRAP};
use rtos_abi::{Error, Status};

unsafe extern "C" {
    /// The calling thread's exchange, or null if `/dev/zinux` cannot be opened.
    pub safe fn zinux_exchange() -> *mut Exchange;
}

/// A call that is being put together. Its pointers are the caller's, and are valid until it
/// returns.
pub struct Call {
    exchange: *mut Exchange,
    taken: usize,
    /// Where each slot goes afterwards, and how much of it.
    answers: [(*mut u8, usize); SLOTS],
    data: *const u8,
    room: (*mut u8, usize),
    /// The slot that says how much of the room was filled, if not all is.
    filled: Option<usize>,
    is_too_long: bool,
}

/// What crosses in a slot's first word.
pub trait Word {
    fn into_word(self) -> u64;
}

macro_rules! words {
    ($($type:ty),*) => {$(
        impl Word for $type {
            fn into_word(self) -> u64 {
                self as u64
            }
        }
    )*};
}
words!(bool, u32, u64, usize);

/// Defines the roles whose arguments the kernel checks. The process only passes them on.
macro_rules! checked_roles {
    ($($role:ident),*) => {$(
        #[inline(always)]
        pub fn $role(&mut self, value: impl Word) {
            self.any(value);
        }
    )*};
}

impl Call {
    #[inline(always)]
    pub fn begin(number: u32) -> Result<Self, Error> {
        let exchange = ptr::NonNull::new(zinux_exchange()).ok_or(Error::NotPermitted)?.as_ptr();
        // SAFETY: only this thread uses its exchange. The refusal stands if the trap finds no app.
        unsafe {
            ((*exchange).call, (*exchange).refusal) = (number, Err(Error::NotPermitted).into())
        };
        let (none, data) = ((ptr::null_mut(), 0), ptr::null());
        let answers = [none; _];
        Ok(Self { exchange, taken: 0, answers, data, room: none, filled: None, is_too_long: false })
    }

    #[inline(always)]
    fn slot<T>(&self, index: usize) -> *mut T {
        // SAFETY: it is within the exchange.
        unsafe { (&raw mut (*self.exchange).slots[index]).cast() }
    }

    #[inline(always)]
    pub fn data_start<T>(&self) -> *mut T {
        // SAFETY: as above.
        unsafe { (&raw mut (*self.exchange).data).cast() }
    }

    #[inline(always)]
    pub fn reads<T: Copy>(&mut self, value: &T) {
        // SAFETY: the kernel's end has checked that a `T` fits.
        unsafe { self.slot::<T>(self.taken).write(*value) };
        self.taken += 1;
    }

    #[inline(always)]
    pub fn any(&mut self, value: impl Word) {
        self.reads(&value.into_word());
    }

    checked_roles!(own, usable, priority, period, protocol, size, block);

    #[inline(always)]
    pub fn out<'a, T: 'a>(&mut self, place: impl Into<Option<&'a mut T>>) {
        if let Some(place) = place.into() {
            self.answers[self.taken] = (ptr::from_mut(place).cast(), size_of::<T>());
        }
        self.taken += 1;
    }

    #[inline(always)]
    pub fn both<T: Copy>(&mut self, place: &mut T) {
        self.reads(place);
        self.answers[self.taken - 1] = (ptr::from_mut(place).cast(), size_of::<T>());
    }

    #[inline(always)]
    pub fn filled<'a>(&mut self, place: impl Into<Option<&'a mut usize>>) {
        self.filled = Some(self.taken);
        self.out(place);
    }

    #[inline(always)]
    pub fn data<T>(&mut self, start: *const T) {
        self.data = start.cast();
        self.any(!start.is_null());
    }

    #[inline(always)]
    pub fn room<T>(&mut self, start: *mut T) {
        self.room.0 = start.cast();
        self.any(!start.is_null());
    }

    /// The length of the data or the room.
    #[inline(always)]
    pub fn bytes(&mut self, bytes: usize) {
        self.is_too_long = bytes > DATA_BYTES && self.has_buffer();
        if !self.is_too_long && !self.data.is_null() {
            // SAFETY: the caller vouches for its data, and it fits.
            unsafe { ptr::copy_nonoverlapping(self.data, self.data_start(), bytes) };
        }
        self.room.1 = bytes;
        self.any(bytes);
    }

    /// A length that is cut down to what the exchange holds.
    #[inline(always)]
    pub fn most(&mut self, bytes: usize) {
        self.bytes(if self.has_buffer() { bytes.min(DATA_BYTES) } else { bytes });
    }

    fn has_buffer(&self) -> bool {
        !self.data.is_null() || !self.room.0.is_null()
    }

    /// Makes the call, and gives what it returned.
    #[inline(always)]
    pub fn finish(self) -> Result<u64, Error> {
        if self.is_too_long {
            return Err(Error::BadArgument);
        }
        // SAFETY: the trap changes only r0 and the exchange. The other pointers are the caller's.
        unsafe {
            asm!("svc #0", in("r7") TRAP[0], inout("r0") TRAP[1] => _, options(nostack));
            let refusal = (*self.exchange).refusal.into_result();
            // Any other refusal may come before the kernel has got to the answers.
            if matches!(refusal, Ok(()) | Err(Error::Unschedulable)) {
                for (index, (place, bytes)) in self.answers.into_iter().enumerate() {
                    if bytes > 0 {
                        ptr::copy_nonoverlapping(self.slot(index), place, bytes);
                    }
                }
            }
            refusal?;
            let result = (*self.exchange).result;
            if !self.room.0.is_null() && Status(result as i32).into_result().is_ok() {
                let bytes =
                    self.filled.map_or(self.room.1, |index| self.slot::<usize>(index).read());
                ptr::copy_nonoverlapping(self.data_start(), self.room.0, bytes.min(self.room.1));
            }
            Ok(result)
        }
    }
}
