//! The set's tasks and objects, by the numbers that steps know them by.

use core::cell::Cell;

use critical_section::Mutex;
use rtos_api::prelude::*;

pub static TASKS: Registry<TaskId> = Registry::new();
pub static SEMAPHORES: Registry<Semaphore<Created>> = Registry::new();
pub static MUTEXES: Registry<RawMutex<Created>> = Registry::new();
pub static MAILBOXES: Registry<Mailbox<Created>> = Registry::new();
pub static SERVERS: Registry<Server> = Registry::new();

pub struct Registry<T>([Mutex<Cell<Option<T>>>; 256]);

impl<T: Copy> Registry<T> {
    const fn new() -> Self {
        Self([const { Mutex::new(Cell::new(None)) }; _])
    }

    pub fn set(&self, number: usize, entry: T) -> Result<T> {
        let place = self.0.get(number).ok_or(Error::BadArgument)?;
        critical_section::with(|section| place.borrow(section).set(Some(entry)));
        Ok(entry)
    }

    pub fn get(&self, number: u8) -> Result<T> {
        let entry =
            critical_section::with(|section| self.0[usize::from(number)].borrow(section).get());
        entry.ok_or(Error::BadArgument)
    }
}
