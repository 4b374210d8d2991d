//! Requests, both ways: the root stage calls a service's handler, and a task has a function run there.

use core::cell::{Cell, RefCell};

use heapless::Deque;
use rtos_abi::{Error, MAX_MESSAGE_BYTES, Message, SERVICES};

use crate::base::Result;
use crate::base::app::AppId;
use crate::base::callback::{Callback, ServiceCallback};
use crate::base::news::News;
use crate::base::port::{Masked, Port};
use crate::diag::fault::Faults;
use crate::sched::{NeedResched, Scheduler};

const WAITING_FUNCTIONS: usize = 32;

pub struct Requests {
    services: [Cell<Option<(ServiceCallback, AppId)>>; SERVICES],
    functions: RefCell<Deque<(Callback, AppId), WAITING_FUNCTIONS>>,
}

impl Requests {
    pub const fn new() -> Self {
        Self { services: [const { Cell::new(None) }; _], functions: RefCell::new(Deque::new()) }
    }

    fn service(&self, number: u32) -> Result<&Cell<Option<(ServiceCallback, AppId)>>> {
        self.services.get(number as usize).ok_or(Error::BadArgument)
    }

    pub fn attach<P: Port>(
        &self,
        sched: &Scheduler<P>,
        number: u32,
        callback: ServiceCallback,
    ) -> Result {
        let _masked = Masked::<P>::new();
        let service = self.service(number)?;
        if service.get().is_some() {
            return Err(Error::Busy);
        }
        service.set(Some((callback, sched.creator()?)));
        Ok(())
    }

    pub fn detach<P: Port>(&self, number: u32) -> Result {
        let _masked = Masked::<P>::new();
        self.service(number)?.take().map(drop).ok_or(Error::StaleHandle)
    }

    /// A handler that faults is detached.
    pub fn call<P: Port>(
        &self,
        sched: &Scheduler<P>,
        faults: &Faults,
        number: u32,
        message: &mut Message,
    ) -> Result {
        let masked = Masked::<P>::new();
        let service = self.service(number)?;
        let (callback, app) =
            service.get().filter(|_| !sched.is_stopped()).ok_or(Error::StaleHandle)?;
        let has_returned = faults.run_handler(sched, app, || callback.call(message));
        if !has_returned {
            service.set(None);
        }
        sched.reschedule(masked.caller(), NeedResched);
        let is_whole = has_returned && message.bytes as usize <= MAX_MESSAGE_BYTES;
        if is_whole { Ok(()) } else { Err(Error::Faulted) }
    }

    pub fn queue_function<P: Port>(&self, sched: &Scheduler<P>, function: Callback) -> Result {
        let _masked = Masked::<P>::new();
        let entry = (function, sched.creator()?);
        self.functions.borrow_mut().push_back(entry).map_err(|_| Error::Full)?;
        sched.root_events.post::<P>(News::FUNCTION);
        Ok(())
    }

    /// False if no function was waiting.
    pub fn run_function<P: Port>(&self, sched: &Scheduler<P>, faults: &Faults) -> bool {
        let masked = Masked::<P>::new();
        let Some((function, app)) = self.functions.borrow_mut().pop_front() else { return false };
        drop(masked);
        sched.as_app(app, || faults.run_function(sched, function));
        true
    }

    pub fn forget_all_of<P: Port>(&self, app: AppId) {
        let _masked = Masked::<P>::new();
        for service in &self.services {
            service.update(|service| service.filter(|(_, owner)| *owner != app));
        }
        // `retain` would be three times the code.
        let mut functions = self.functions.borrow_mut();
        for _ in 0..functions.len() {
            let kept = functions.pop_front().filter(|(_, owner)| *owner != app);
            let _has_room = kept.map(|entry| functions.push_back(entry));
        }
    }
}
